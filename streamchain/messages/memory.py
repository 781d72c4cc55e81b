"""What a format states once and then relies on. It is stored with the offsets that it goes with."""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import msgspec

MAX_ENTRIES = 100_000

_T = TypeVar("_T")


class Rank(NamedTuple):
    """What orders messages whose records have the same time."""

    time: int = 0
    is_data: bool = True


class Deferred(msgspec.Struct, Generic[_T]):
    """A parsed message whose reading depends on which others have been read before it."""

    rank: Rank
    finish: Callable[[], _T]
    """Reads it, and only then uses or changes the memory."""


def finished(found: _T | Deferred[_T]) -> _T:
    """What a message gives if it is read at once."""
    return found.finish() if isinstance(found, Deferred) else found


class _Stored(msgspec.Struct, omit_defaults=True):
    """By source: each alias's metric, and each metric's type. By name: its first unit."""

    aliases: dict[str, dict[int, str]] = {}
    types: dict[str, dict[str, int]] = {}
    units: dict[str, str] = {}


class Memory:
    """Sparkplug's births and SenML's units. Past `MAX_ENTRIES`, nothing more is remembered."""

    def __init__(self) -> None:
        self._stored, self._entries = _Stored(), 0
        self._dumped: bytes | None = b""

    def dump(self) -> bytes:
        """The stored form, which is empty if there is nothing to keep."""
        if self._dumped is None:
            self._dumped = msgspec.json.encode(self._stored) if self._entries else b""
        return self._dumped

    def restore(self, data: bytes) -> None:
        """Replace all that is remembered by a `dump`. Raises ValueError if that is damaged."""
        self._stored = stored = msgspec.json.decode(data, type=_Stored) if data else _Stored()
        self._entries = len(stored.units) + sum(map(len, stored.aliases.values()))
        self._entries += sum(map(len, stored.types.values()))
        self._dumped = data

    def metric_named(self, source: str, alias: int) -> str | None:
        """The name that a source's birth gave to an alias."""
        return self._stored.aliases.get(source, {}).get(alias)

    def type_of(self, source: str, metric: str) -> int | None:
        """The data type that a source's birth gave to a metric."""
        return self._stored.types.get(source, {}).get(metric)

    def learn_alias(self, source: str, alias: int, metric: str) -> None:
        """Remember the name that an alias stands for."""
        known = self.metric_named(source, alias)
        if known != metric and self._admits(known is None):
            self._stored.aliases.setdefault(source, {})[alias] = metric

    def learn_type(self, source: str, metric: str, data_type: int) -> None:
        """Remember a metric's data type."""
        known = self.type_of(source, metric)
        if known != data_type and self._admits(known is None):
            self._stored.types.setdefault(source, {})[metric] = data_type

    def forget(self, source: str) -> None:
        """Drop what a source's last birth said."""
        self._entries -= len(self._stored.aliases.pop(source, ()))
        self._entries -= len(self._stored.types.pop(source, ()))
        self._dumped = None

    def would_learn_unit(self, name: str) -> bool:
        """Whether `first_unit` has yet to settle this name."""
        return name not in self._stored.units and self._entries < MAX_ENTRIES

    def first_unit(self, name: str, unit: str) -> str:
        """The unit that a name came with first, which is `unit` if the name is new."""
        if name not in self._stored.units and self._admits(True):
            self._stored.units[name] = unit
        return self._stored.units.get(name, unit)

    def _admits(self, is_new: bool) -> bool:
        if is_new and self._entries >= MAX_ENTRIES:
            return False
        self._entries += is_new
        self._dumped = None
        return True


def can_remember(text: str) -> bool:
    """Whether a text is short and whole enough to be stored."""
    return len(text) <= 1024 and text.encode(errors="replace").decode() == text
