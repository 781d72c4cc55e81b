"""One unit's checkpoints: atomic, incremental, and with the one before to fall back on.

A checkpoint is a manifest that names a blob for each series, with its checksum. Blobs are written
first, under names that neither of the last two manifests uses, so a checkpoint takes effect at the
moment its manifest does. An idle series keeps its blob.

Names hold a token of their writer, so a daemon that has lost a unit without knowing it cannot
overwrite the new owner's work. A writer uses three names a series in turn, which bounds the keys of
a compacted topic.
"""

import hashlib
import secrets
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

import msgspec

from streamchain.logs import Log
from streamchain.state.format import Damaged, checksum, decode, encode
from streamchain.state.store import Listing, Store
from streamchain.types import State

log = Log(__name__)

_MANIFEST = "manifest"
_SLOTS = range(3)


class Checkpoint(NamedTuple):
    unit: State
    series: dict[str, State]


class _Manifest(msgspec.Struct):
    sequence: tuple[int, int]
    """How many owners the unit has had, and how many checkpoints."""
    blobs: dict[str, tuple[str, int]]
    """By series: the name of its blob, and that blob's checksum."""
    unit: State


class Checkpoints:
    def __init__(self, store: Store, unit: str) -> None:
        self._store = store
        self._unit = unit
        self._writer = secrets.token_hex(4)
        self._sequence = (1, 0)
        self._kept: dict[str, _Manifest] = {}  # the last two by name, newest first
        self._stored: set[str] = set()

    def load(self, on_damage: Callable[[], None]) -> Checkpoint | None:
        """The newest sound checkpoint. Raises StoreError or NewerFormat."""
        listing = self._store.read(self._unit)
        manifests, faults = self._read_manifests(listing)
        checkpoint = None
        while manifests and checkpoint is None:
            name, manifest = next(iter(manifests.items()))
            try:
                checkpoint = Checkpoint(manifest.unit, dict(self._read_series(manifest, listing)))
                self._sequence = (manifest.sequence[0] + 1, manifest.sequence[1])
            except Damaged as fault:
                faults.append(str(fault))
                del manifests[name]
        self._kept = dict(list(manifests.items())[:2])
        self._stored = set(listing)
        if faults:
            unused = self._stored - self._in_use()
            shelf = self._store.set_aside(self._unit, {name: listing[name] for name in unused})
            self._stored -= unused
            successor = "The newest sound one" if checkpoint else "A replay of the topic"
            message = f"A damaged checkpoint was set aside. {successor} takes over."
            log.error("checkpoint_damaged", message, unit=self._unit, faults=faults, kept_in=shelf)
            on_damage()
        return checkpoint

    def save(self, unit: State, changed: dict[str, State], series: Collection[str]) -> None:
        """Store the `changed` ones among `series`, emptying that dict as it goes.

        Raises StoreError, and the last checkpoint then stands.
        """
        in_use = self._in_use()
        earlier = next(iter(self._kept.values())).blobs if self._kept else {}
        blobs = {name: earlier[name] for name in series if name not in changed}

        def encoded() -> Iterator[tuple[str, bytearray]]:
            while changed:
                name, state = changed.popitem()
                blob, data = self._free_name(_stem(name), in_use), encode(state)
                blobs[name] = (blob, checksum(data))
                yield blob, data

        self._store.write(self._unit, encoded())
        self._sequence = (self._sequence[0], self._sequence[1] + 1)
        name, manifest = self._free_name(_MANIFEST, in_use), _Manifest(self._sequence, blobs, unit)
        self._store.write(self._unit, [(name, encode(msgspec.structs.asdict(manifest)))])
        self._kept = dict([(name, manifest), *self._kept.items()][:2])
        # Manifests sort first, so that none outlives its blobs.
        self._store.delete(self._unit, sorted(self._stored - self._in_use()))
        self._stored = self._in_use()

    def keep_copy(self, series: str, state: State) -> str:
        """Keep a series' state where no later checkpoint replaces it, and say where that is."""
        name, data = f"{_stem(series)}-{self._writer}-copy", bytes(encode(state))
        self._store.write(self._unit, [(name, data)])
        return self._store.set_aside(self._unit, {name: lambda: data})

    def _free_name(self, stem: str, in_use: set[str]) -> str:
        names = (f"{stem}-{self._writer}-{slot}" for slot in _SLOTS)
        free = next(name for name in names if name not in in_use)
        self._stored.add(free)
        return free

    def _in_use(self) -> set[str]:
        blobs = (blob for manifest in self._kept.values() for blob, _ in manifest.blobs.values())
        return {*self._kept, *blobs}

    def _read_manifests(self, listing: Listing) -> tuple[dict[str, _Manifest], list[str]]:
        """The sound ones by name, newest first, and what is wrong with the others."""
        manifests, faults = {}, []
        for name, read in listing.items():
            if name.startswith(_MANIFEST):
                try:
                    state = decode(read(), f"{self._unit}/{name}")
                    manifests[name] = msgspec.convert(state, _Manifest)
                except (Damaged, msgspec.ValidationError) as fault:
                    faults.append(str(fault))
        ranked = sorted(manifests.items(), key=lambda item: item[1].sequence, reverse=True)
        return dict(ranked), faults

    def _read_series(self, manifest: _Manifest, listing: Listing) -> Iterator[tuple[str, State]]:
        for series, (blob, expected) in manifest.blobs.items():
            path = f"{self._unit}/{blob}"
            if blob not in listing:
                raise Damaged(f"{path} is missing")
            data = listing[blob]()
            state = decode(data, path)
            if checksum(data) != expected:
                raise Damaged(f"{path} belongs to another checkpoint")
            yield series, state


def _stem(series: str) -> str:
    return f"series-{hashlib.sha256(series.encode()).hexdigest()[:24]}"
