"""A receiver of notifications, which can fail, be slow, or take only so much."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        sent, own = json.loads(self.rfile.read(int(self.headers["Content-Length"]))), self.server
        text = sent["message"] + sent["title"]
        refused = own.failing or len(text) > own.longest or sent.get("topic") == "wrong"
        (own.refused if refused else own.taken).append(text)
        time.sleep(own.slow_s)
        self.send_response(500 if refused else 200)
        self.end_headers()

    def do_GET(self):
        self.server.beats += 1
        self.send_response(200)
        self.end_headers()


class Receiver(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.taken, self.refused, self.beats = [], [], 0
        self.failing, self.slow_s, self.longest = False, 0, 10**6
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def count(self, text):
        return sum(text in each for each in self.taken)
