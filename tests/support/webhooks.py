"""A webhook receiver on loopback, whose answers a test controls."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        hook, length = self.server, int(self.headers["Content-Length"])
        body, status = self.rfile.read(length), hook.status
        hook.requests.append(self.headers)
        if status is None:
            hook.closing.wait()
            return
        if status == 200 and len(body) == length:
            hook.events.append(json.loads(body))
        self.send_response(status)
        self.send_header("Location", hook.url)
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, *arguments):
        pass


class Webhook(ThreadingHTTPServer):
    """Answers with `status`, or never if that is None."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/hook"
        self.status, self.requests, self.events = 200, [], []
        self.closing = threading.Event()

    def received(self):
        return {(event["id"], event["state"]) for event in self.events}


@pytest.fixture
def hook():
    with Webhook() as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()
