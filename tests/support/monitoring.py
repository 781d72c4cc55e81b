"""A real Prometheus and Alertmanager on loopback, configured by the files in deploy/."""

import json
import subprocess
import threading
import time
import urllib.request
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import urlencode

import yaml

from tests.support.tools import DEPLOY, program
from tests.support.waiting import DEADLINE, free_port, wait_for

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Server:
    def __init__(self):
        self.address = f"127.0.0.1:{free_port()}"

    def get(self, path, **parameters):
        url = f"http://{self.address}{path}?{urlencode(parameters)}"
        with _DIRECT.open(url, timeout=DEADLINE) as response:
            return response.read()

    @contextmanager
    def running(self, directory, config, *command):
        directory.mkdir()
        (directory / "config.yml").write_text(yaml.safe_dump(config))
        flags = ["--config.file=config.yml", f"--web.listen-address={self.address}"]
        with (directory / "log").open("w") as log:
            process = subprocess.Popen([*command, *flags], cwd=directory, stdout=log, stderr=log)

        def ready():
            assert process.poll() is None, (directory / "log").read_text()
            with suppress(OSError):
                return self.get("/-/ready")

        try:
            wait_for(ready, f"{command[0]} to be ready")
            yield self
        finally:
            process.kill()
            process.wait()


class Prometheus(Server):
    def query(self, expression):
        """The labels and the value of each result."""
        results = json.loads(self.get("/api/v1/query", query=expression))["data"]["result"]
        return [(result["metric"], float(result["value"][1])) for result in results]

    def graph(self, expression):
        """The labels and the values of each line, over the last minute."""
        end = time.time()
        answer = self.get("/api/v1/query_range", query=expression, start=end - 60, end=end, step=1)
        results = json.loads(answer)["data"]["result"]
        return [(line["metric"], [float(value) for _, value in line["values"]]) for line in results]

    def wait(self, expression):
        return wait_for(lambda: self.query(expression), expression)


def prometheus(directory, target, alertmanager):
    executable = program("prometheus", install="apt-get install prometheus")
    config = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())
    config["global"] = {"scrape_interval": "1s", "evaluation_interval": "500ms"}
    config["rule_files"] = [str(DEPLOY / "prometheus" / name) for name in config["rule_files"]]
    config["scrape_configs"][0]["static_configs"] = [{"targets": [target]}]
    config["alerting"]["alertmanagers"][0]["static_configs"] = [{"targets": [alertmanager]}]
    flags = ["--storage.tsdb.path=data", "--rules.alert.resend-delay=1s"]
    return Prometheus().running(directory, config, executable, *flags)


def alertmanager(directory, webhook_url):
    names = ("prometheus-alertmanager", "alertmanager")
    executable = program(*names, install="apt-get install prometheus-alertmanager")
    config = yaml.safe_load((DEPLOY / "alertmanager/alertmanager.yml").read_text())
    config["route"] |= {"group_wait": "0s", "group_interval": "1s"}
    config["receivers"][0]["webhook_configs"] = [{"url": webhook_url}]
    flags = ["--storage.path=data", "--cluster.listen-address="]
    return Server().running(directory, config, executable, *flags)


@contextmanager
def pager():
    """A webhook's address, and the list of the alerts that Alertmanager has sent to it."""
    pages = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            pages.extend(json.loads(self.rfile.read(int(self.headers["Content-Length"])))["alerts"])
            self.send_response(200)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", pages
        finally:
            server.shutdown()
