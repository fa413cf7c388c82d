"""A folder with a site and a scenario, and the processes that run on them."""

import json
import re
import subprocess
from urllib.request import urlopen

import trustme

from tests.helpers import site_text
from tests.processes import HYDROPHORE, free_port, program

STEADY = 'plant.start_pressure = "5.1 bar"\ndemand.steps = [{ at = "0 s", flow = "2.5 m3/h" }]'


def certificates(folder, name="127.0.0.1"):
    ours, other = trustme.CA(), trustme.CA()
    ours.cert_pem.write_to_path(folder / "ca.pem")
    other.cert_pem.write_to_path(folder / "other-ca.pem")
    for file, issuer, subject in [
        ("broker", ours, name),
        ("client", ours, "tower"),
        ("forged", other, "tower"),
    ]:
        issuer.issue_cert(subject).private_key_and_cert_chain_pem.write_to_path(
            folder / f"{file}.pem"
        )


class Room:
    def __init__(self, folder, start):
        self.folder, self.start = folder, start
        self.modbus, self.mqtt = free_port(), free_port()

    def write(self, script, name="tower", mqtt=""):
        text = site_text(name).replace(":5020", f":{self.modbus}").replace(":1883", f":{self.mqtt}")
        (self.folder / "site.toml").write_text(text.replace('"proportional"', '"constant"') + mqtt)
        (self.folder / "scenario.toml").write_text(f'site = "site.toml"\n{script}')

    def plant(self):
        plant = self.start(*HYDROPHORE, "plant", "scenario.toml")
        plant.wait_for("Serving")
        return plant

    def run(self):
        return self.start(*HYDROPHORE, "run", "site.toml")

    def dashboard(self, *options):
        server = self.start(*HYDROPHORE, "dashboard", "site.toml", "--port", 0, *options)
        server.wait_for("connected")
        server.url = re.search(r"http://\S+", server.output)[0]
        server.get = lambda path: urlopen(server.url + path).read().decode()
        return server

    def broker(self, settings="allow_anonymous true", port=None):
        port = port or self.mqtt
        config = self.folder / f"mosquitto-{port}.conf"
        # As root it would turn into another user, who cannot read this folder.
        config.write_text(f"user root\nlistener {port} 127.0.0.1\n{settings}\n")
        broker = self.start(program("mosquitto", "mosquitto"), "-c", config)
        broker.wait_for("running")
        return broker

    def message(self, leaf):
        sub = [program("mosquitto_sub", "mosquitto-clients"), "-h", "127.0.0.1", "-C", "1"]
        command = [*sub, "-W", "30", "-p", str(self.mqtt), "-t", f"hydrophore/tower/{leaf}"]
        return subprocess.check_output(command, text=True).strip()

    def state(self):
        return json.loads(self.message("state"))

    def publish(self, name, text, *options):
        publish = [program("mosquitto_pub", "mosquitto-clients"), "-h", "127.0.0.1", "-q", "1"]
        subprocess.run(
            [*publish, "-p", str(self.mqtt), "-t", name, "-m", text, *options], check=True
        )

    def listen(self, name, *options, port=None):
        """A subscriber, once it has subscribed."""
        sub = [program("mosquitto_sub", "mosquitto-clients"), "-h", "127.0.0.1", "-d", "-v"]
        listener = self.start("stdbuf", "-oL", *sub, "-p", port or self.mqtt, "-t", name, *options)
        listener.wait_for("Subscribed")
        return listener

    def poll(self, unit, address, *options):
        mbpoll = [program("mbpoll", "mbpoll"), "-0", "-1", "-p", str(self.modbus), "-a", str(unit)]
        output = subprocess.check_output([*mbpoll, "-r", str(address), *options, "127.0.0.1"])
        return float(re.search(rb"\]:\s+(\S+)", output)[1])
