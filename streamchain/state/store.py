"""What checkpoints need from a place to keep bytes."""

from collections.abc import Callable, Iterable
from typing import Protocol, TypeAlias

Blobs: TypeAlias = Iterable[tuple[str, bytes | bytearray]]
Listing: TypeAlias = dict[str, Callable[[], bytes]]


class StoreError(Exception):
    """The store cannot be used just now: a full disk, say, or an absent broker."""


class Store(Protocol):
    """Named blobs, grouped by unit. Every method may raise StoreError."""

    shared: bool
    """Other daemons read and write it too."""

    def read(self, unit: str) -> Listing:
        """The name of each of a unit's blobs, with a function that gives its bytes."""

    def write(self, unit: str, blobs: Blobs) -> None:
        """Returns once they are all durable. None is ever seen half written."""

    def delete(self, unit: str, names: Iterable[str]) -> None: ...

    def set_aside(self, unit: str, blobs: Listing) -> str:
        """Move blobs to where they are kept but never read, and say where that is."""

    def close(self) -> None: ...
