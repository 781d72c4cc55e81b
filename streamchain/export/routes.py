"""What each path answers."""

from dataclasses import dataclass
from http import HTTPStatus
from urllib.parse import urlsplit

from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from streamchain.export.metrics import exposition
from streamchain.export.text import encodable
from streamchain.snapshot import DaemonSnapshot


@dataclass(frozen=True, slots=True)
class Response:
    body: bytes
    content_type: str
    status: HTTPStatus = HTTPStatus.OK


def plain(text: str, status: HTTPStatus = HTTPStatus.OK) -> Response:
    return Response(f"{encodable(text)}\n".encode(), "text/plain; charset=utf-8", status)


def _probe(problem: str | None) -> Response:
    return plain("ok") if problem is None else plain(problem, HTTPStatus.SERVICE_UNAVAILABLE)


def respond(target: str, snapshot: DaemonSnapshot) -> Response:
    match urlsplit(target).path:
        case "/metrics":
            return Response(exposition(snapshot), CONTENT_TYPE_PLAIN_0_0_4)
        case "/healthz":
            return _probe(None if snapshot.alive else snapshot.unready_reason)
        case "/readyz":
            return _probe(snapshot.unready_reason)
    return plain("Not found. Try /, /metrics, /healthz or /readyz.", HTTPStatus.NOT_FOUND)
