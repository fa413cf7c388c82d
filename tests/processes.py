"""Real processes for tests. Each is started here, on loopback, and ended by its own handle."""

import itertools
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from select import select
from signal import SIG_DFL, SIGINT, signal

import pytest

HYDROPHORE = [sys.executable, "-m", "controller"]


def hydrophore(arguments, folder, status=0):
    done = subprocess.run(
        HYDROPHORE + arguments.split(), cwd=folder, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == status, done.stderr
    return done


def program(name, package):
    if found := shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin"):
        return found
    give_up = pytest.fail if os.environ.get("HYDROPHORE_NO_SKIPS") else pytest.skip
    return give_up(f"needs Debian's package {package}")


# Below those that the system hands out, and apart for each worker, so that nobody else takes one.
_PORTS = itertools.count(20_000 + 500 * int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:]))


def free_port():
    while True:
        with suppress(OSError), socket.create_server(("127.0.0.1", next(_PORTS))) as server:
            return server.getsockname()[1]


def wait_for(condition, timeout_s=60):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.1)
    return result


class Process:
    def __init__(self, command, log):
        self._log = log
        with log.open("w") as file:
            self.popen = subprocess.Popen(
                command, cwd=log.parent, stdin=subprocess.PIPE, stdout=file, stderr=file
            )

    @property
    def output(self):
        return self._log.read_text("utf-8")

    def wait_for(self, text, times=1, within_s=60):
        wait_for(
            lambda: self.output.count(text) >= times or self.popen.poll() is not None, within_s
        )
        assert self.output.count(text) >= times, self.output

    def type(self, line):
        self.popen.stdin.write(f"{line}\n".encode())
        self.popen.stdin.flush()

    def end(self, signal_number):
        self.popen.send_signal(signal_number)
        return self.popen.wait(30)


class Terminal:
    """A command with somebody at its keyboard."""

    def __init__(self, command, folder):
        self._near, far = os.openpty()
        environment = os.environ | {"TERM": "xterm"}
        self.popen = subprocess.Popen(
            command,
            cwd=folder,
            stdin=far,
            stdout=far,
            stderr=far,
            env=environment,
            # A shell's background job would otherwise pass on that it ignores Ctrl-C.
            preexec_fn=lambda: signal(SIGINT, SIG_DFL),
        )
        os.close(far)
        self._unread = b""

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        with suppress(subprocess.TimeoutExpired):
            self.popen.wait(0 if failure else 30)
        self.popen.kill()
        self.popen.wait()
        os.close(self._near)

    def wait_for(self, text):
        while text.encode() not in self._unread:
            assert select([self._near], [], [], 120)[0], self._unread.decode()
            self._unread += os.read(self._near, 4096)
        self._unread = self._unread.partition(text.encode())[2]

    def interrupt(self):
        # Python overlooks a signal that comes while it draws a prompt, until the next key.
        state = Path(f"/proc/{self.popen.pid}/stat")
        wait_for(lambda: state.read_text().rpartition(")")[2].split()[0] == "S")
        self.popen.send_signal(SIGINT)

    def answer(self, question, text):
        self.wait_for(question)
        os.write(self._near, f"{text}\n".encode())
