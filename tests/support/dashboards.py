"""The dashboards' queries, as Grafana would send them."""

import json
import re

from tests.support.tools import DEPLOY


def dashboard(name):
    return json.loads((DEPLOY / f"grafana/dashboards/{name}.json").read_text())


def queries(name):
    """(title, expression) of every panel, annotation and variable."""
    board = dashboard(name)
    for panel in board["panels"]:
        yield from ((panel["title"], target["expr"]) for target in panel["targets"])
    for annotation in board["annotations"].get("list", ()):
        yield annotation["name"], annotation["expr"]
    for variable in board["templating"]["list"]:
        if variable["type"] == "query":
            yield variable["name"], re.fullmatch(r"label_values\((.+), \w+\)", variable["query"])[1]


def filled(name, expression, **chosen):
    """The expression with the dashboard's own variables at "All", unless they are chosen."""
    variables = {
        item["name"]: item.get("allValue") for item in dashboard(name)["templating"]["list"]
    }
    values = variables | {"__range": "1h", "__rate_interval": "5m"} | chosen
    return re.sub(r"\$(\w+)", lambda match: values[match[1]], expression)
