"""A webhook receiver on loopback, which answers as a test tells it to."""

import base64
import json
import threading
import time
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from benchmarks.harness import eventually

SECRET = "whsec_" + base64.b64encode(b"the secret of these tests, 32 B.").decode()
#: As an answer: hold the connection open, and say nothing.
SILENCE = "silence"


@dataclass
class Delivery:
    path: str
    headers: dict
    body: bytes
    arrived: float

    @property
    def event(self):
        return json.loads(self.body)


class Receiver(ThreadingHTTPServer):
    """Gives its `answers` in turn, each a status or (status, headers), and after them 204."""

    def __init__(self, *answers, tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.answers = list(answers)
        self.deliveries = []
        self.closing = threading.Event()
        self.host = f"127.0.0.1:{self.server_port}"
        self.url = f"{'https' if tls else 'http'}://{self.host}/plans?line=1"
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def __exit__(self, *exception):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def wait_for(self, count):
        return eventually(lambda: len(self.deliveries) >= count and self.deliveries)


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("content-length", 0)))
        headers = {name.lower(): value for name, value in self.headers.items()}
        answer = self.server.answers.pop(0) if self.server.answers else 204
        self.server.deliveries.append(Delivery(self.path, headers, body, time.time()))
        if answer == SILENCE:
            self.server.closing.wait()
            return
        status, extra = answer if isinstance(answer, tuple) else (answer, {})
        self.send_response(status)
        for name, value in {"content-length": "0", **extra}.items():
            self.send_header(name, value)
        self.end_headers()

    def do_GET(self):
        """A sender that followed a redirect would come back with GET."""
        self.do_POST()

    def log_message(self, *arguments):
        pass
