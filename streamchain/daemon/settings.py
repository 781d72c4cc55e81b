"""The sections of the configuration that the daemon reads. No message here repeats a value."""

import re
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlsplit

from msgspec import Meta, Struct, field

from streamchain.durations import Duration
from streamchain.ingest.kafka.options import check_client, client_options
from streamchain.ingest.settings import MessageLimits, MessageSettings

_Count = Annotated[int, Meta(ge=1)]
_Text = Annotated[str, Meta(min_length=1)]
_TOPIC = re.compile(r"(?!\.\.?$)[A-Za-z0-9._-]{1,249}")
_HOST = r"(?:[^\s:/,\[\]]*|\[[0-9A-Fa-f:.]+\])"
_ADDRESS = re.compile(_HOST + r"(?::(?P<port>[0-9]{1,5}))?")
_SIZE = re.compile(r"([0-9]+(?:\.[0-9]+)?) ?([KMGT])(i?)B?", re.IGNORECASE)


class _Section(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    pass


class TopicSettings(MessageSettings, frozen=True, kw_only=True):
    name: str
    unkeyed: bool = False
    """A series may be in any partition, so one daemon reads them all and merges them."""


class KafkaSettings(_Section, frozen=True, kw_only=True):
    bootstrap_servers: Annotated[tuple[_Text, ...], Meta(min_length=1)]
    topics: Annotated[tuple[str | TopicSettings, ...], Meta(min_length=1)]
    group_id: _Text = "streamchain"
    client: dict[str, Any] = {}

    def __post_init__(self) -> None:
        if not all(server and _port(server) != -1 for server in self.servers):
            raise ValueError("write each of bootstrap_servers as host:port, with no scheme")
        if len(self.by_topic) < len(self.topics):
            raise ValueError("a topic is listed twice; keep one of them")
        for name in self.by_topic:
            _check_topic(name)
        check_client(self.client)

    @property
    def servers(self) -> list[str]:
        return [server.strip() for entry in self.bootstrap_servers for server in entry.split(",")]

    @property
    def by_topic(self) -> dict[str, TopicSettings]:
        topics = [TopicSettings(name=t) if isinstance(t, str) else t for t in self.topics]
        return {topic.name: topic for topic in topics}

    @property
    def options(self) -> dict[str, Any]:
        """What the functions of `ingest.kafka.clients` take."""
        return client_options(self.servers, self.client)


class HttpSettings(_Section, frozen=True, kw_only=True):
    listen: str = "127.0.0.1:9464"

    def __post_init__(self) -> None:
        if _port(self.listen) in (None, -1):
            raise ValueError("write listen as host:port, such as 127.0.0.1:9464")


class StateSettings(_Section, frozen=True, kw_only=True):
    directory: Path | None = None
    topic: str | None = None
    interval: Duration = Duration(5)

    def __post_init__(self) -> None:
        if self.topic is not None:
            _check_topic(self.topic)
            if self.directory is not None:
                raise ValueError("give a directory or a topic, not both")


class WebhookSettings(_Section, frozen=True, kw_only=True):
    url: str
    headers: dict[str, str] = {}
    timeout: Duration = Duration(5)

    def __post_init__(self) -> None:
        try:
            parts = urlsplit(self.url)
            sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            sound = False
        if not sound or not re.fullmatch(r"[!-~]+", self.url):
            raise ValueError("url must be an http:// or https:// address, with no spaces")
        for name, value in self.headers.items():
            if not re.fullmatch(r"[\w-]+", name, re.ASCII) or not re.fullmatch("[ -~]*", value):
                raise ValueError("a header's name and value must each be one line of ASCII")
        if self.timeout <= 0:
            raise ValueError("timeout must be above zero")


class KafkaSinkSettings(_Section, frozen=True, kw_only=True):
    topic: str

    def __post_init__(self) -> None:
        _check_topic(self.topic)


class SinkSettings(_Section, frozen=True, kw_only=True):
    kafka: KafkaSinkSettings | None = None
    webhook: WebhookSettings | None = None
    retry_for: Duration = Duration(86_400)


class LimitSettings(MessageLimits, frozen=True, kw_only=True):
    series: _Count = 10_000
    memory: _Count | str = "4GiB"
    idle: Duration = Duration(7 * 86_400)

    def __post_init__(self) -> None:
        MessageLimits.__post_init__(self)
        if self.memory_bytes < 1:
            raise ValueError("write memory as a size such as 512MiB or 4GB, or as bytes")
        if self.idle <= 0:
            raise ValueError("idle must be above zero")

    @property
    def memory_bytes(self) -> int:
        if isinstance(self.memory, int):
            return self.memory
        if not (size := _SIZE.fullmatch(self.memory)):
            return 0
        power = "KMGT".index(size[2].upper()) + 1
        return int(float(size[1]) * (1024 if size[3] else 1000) ** power)


class DaemonSettings(_Section, frozen=True, kw_only=True):
    kafka: KafkaSettings
    http: HttpSettings = field(default_factory=HttpSettings)
    state: StateSettings = field(default_factory=StateSettings)
    sinks: SinkSettings = field(default_factory=SinkSettings)
    limits: LimitSettings = field(default_factory=LimitSettings)
    workers: Annotated[int, Meta(ge=1, le=256)] | None = None
    """Threads that compute. By default, one a core, up to eight."""

    def __post_init__(self) -> None:
        written = [self.state.topic, self.sinks.kafka and self.sinks.kafka.topic]
        names = [*self.kafka.by_topic, *filter(None, written)]
        if len(set(names)) < len(names):
            raise ValueError("kafka.topics, state.topic and sinks.kafka.topic must all differ")


def _check_topic(name: str) -> None:
    if not _TOPIC.fullmatch(name):
        raise ValueError("a topic's name has 1 to 249 letters, digits, '.', '_' or '-'")


def _port(address: str) -> int | None:
    """The port of host:port; None if there is none, and -1 if the address is malformed."""
    parts = _ADDRESS.fullmatch(address)
    if not parts or int(parts["port"] or 0) > 65_535:
        return -1
    return int(parts["port"]) if parts["port"] else None
