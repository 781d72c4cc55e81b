"""Any JSON object or Avro record: its name, its time, and the values that paths lead to."""

import math
from collections import ChainMap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any
from uuid import UUID

from msgspec.structs import replace

from streamchain.messages.arrays import ArrayReader
from streamchain.messages.discovery import (
    Discovery,
    is_reading_list,
    without_change_log,
    without_error_codes,
)
from streamchain.messages.documents import ABSENT, flattened, lookup
from streamchain.messages.doubts import Doubts
from streamchain.messages.errors import Rejected, shown
from streamchain.messages.fields import (
    TIME_KEYS,
    identity_of,
    is_identifier,
    own_time,
    roles_of,
)
from streamchain.messages.paths import Match, matches
from streamchain.messages.quality import Quality
from streamchain.messages.sample import Sample, is_number, number_or_none, to_number
from streamchain.settings.messages import EACH, NO_FIELD, MessageSettings, listed, repeated_part
from streamchain.timestamps import is_recent_time

_ASK_INSPECT = "`streamchain inspect` suggests the settings"
_PACKED_KEYS = ("values", "value", "samples", "data", "waveform")


class ObjectReader:
    """Follows the topic's paths. Where it gives none, the names of the fields decide."""

    def __init__(
        self, settings: MessageSettings, arrays: ArrayReader, quality: Quality, doubts: Doubts
    ) -> None:
        self._arrays, self._quality, self._doubts = arrays, quality, doubts
        self._finds_name = not settings.series
        self._series = tuple(path for path in listed(settings.series) if path != NO_FIELD)
        self._values = listed(settings.values)
        self._wants_errors = any("error" in path for path in self._values)
        self._time = settings.timestamp
        rate = settings.sample_rate if isinstance(settings.sample_rate, str) else None
        stated = (self._time, settings.quality, settings.cycle, rate)
        self._fixed = [path for path in self._series if not repeated_part(path)]
        self._taken = {*self._series, *self._values, *filter(None, stated)}
        self._goes_over_lists = any(map(repeated_part, self._values))
        described = self._taken.union(settings.label_sources.values())
        self._repeated = [path for path in described if repeated_part(path)]
        self._discovery = Discovery(described, arrays, quality, doubts)

    def read(self, document: dict[str, Any], key: bytes | None) -> Iterable[Sample]:
        """The samples of one object, whose record has this key."""
        if not self._wants_errors:
            document = without_error_codes(document)
        content = without_change_log(document)
        name, naming, unexplained = self._name(document, content, key)
        base = Sample(name=name, tags=document, time=self._document_time(document, content))
        if self._values:
            plain = None if self._goes_over_lists else self._plain(document, self._values, base)
            return plain or self._at_paths(document, base)
        if (field := self._usual_field(document)) is not None:
            if plain := self._plain(document, (field,), base):
                return plain
            match = Match((), document, document[field])
            return self._measured(match, field, base, is_alone=True, is_block=field != "value")
        return self._discovered(content, base, key, naming, unexplained)

    def _plain(
        self, document: dict[str, Any], keys: tuple[str, ...], base: Sample
    ) -> list[Sample] | None:
        """The usual case, quickly: a number under each of these keys of the object itself."""
        roles, samples = roles_of(document), []
        bad = self._quality.of_all(document, roles)
        for key in keys:
            if type(raw := document.get(key)) not in (float, int) or key in roles.own_qualities:
                return None
            suffix = f".{key}" if len(keys) > 1 else ""
            samples.append(replace(base, value=to_number(raw), suffix=suffix, bad=bad))
        return samples

    def _usual_field(self, document: dict[str, Any]) -> str | None:
        """The one key that holds what is measured, in the default message and the block."""
        values = document.get("values")
        if isinstance(values, list) and not is_reading_list(values):
            return "values"
        value = document.get("value", {})
        if not isinstance(value, dict) and not is_reading_list(value):
            return "value"
        if self._arrays.packing(document):
            return next((k for k in _PACKED_KEYS if isinstance(document.get(k), str | bytes)), None)
        return None

    def _name(
        self, document: dict[str, Any], content: dict[str, Any], key: bytes | None
    ) -> tuple[str | None, Sequence[str], Sequence[str]]:
        """The source's name, the paths that gave it, and others that perhaps should have."""
        if not self._finds_name:
            parts = tuple([_name_part(lookup(document, path), path) for path in self._fixed])
            return ".".join(parts) or None, (), ()
        if document.get("series") not in (None, ""):
            return _name_part(document["series"], "series"), ["series"], []
        flat = flattened(content)
        if self._taken:
            flat = {path: raw for path, raw in flat.items() if path not in self._taken}
        paths, parts, others = identity_of(flat)
        if key:
            others += tuple(zip(paths, parts, map(is_identifier, paths), strict=True))
            paths = parts = ()
        name = ".".join(parts) or None
        for path, raw, is_sure in others:
            self._doubts.watch(name or key, path, raw, is_sure)
        texts = () if name or key else [path for path, raw, _ in others if isinstance(raw, str)]
        return name, paths, texts

    def _document_time(self, document: dict[str, Any], content: dict[str, Any]) -> Any:
        if self._time:
            if self._time in self._repeated:
                return None
            if (time := lookup(document, self._time)) is ABSENT:
                raise Rejected("bad_time", f"nothing at {self._time}; check `timestamp`")
            return time
        for key in TIME_KEYS:
            if key in document:
                return document[key]
        if (time := own_time(document)) is not None:
            return time
        inner = (own_time(node) for node in content.values() if isinstance(node, dict))
        if (time := next(filter(None, inner), None)) is None:
            for key in roles_of(document).dates:
                if is_recent_time(document[key]):
                    self._doubts.warn(
                        key, "may be the time; if so, set `timestamp` (--time-column)"
                    )
        return time

    def _discovered(
        self,
        content: dict[str, Any],
        base: Sample,
        key: bytes | None,
        naming: Sequence[str],
        unexplained: Sequence[str],
    ) -> Iterator[Sample]:
        found = False
        unexplained = [path for path in unexplained if path not in self._discovery.described]
        for sample in self._discovery.read(content, base, key, naming, self._time is None):
            if unexplained and not sample.standalone:
                # To name it by its topic could mix several machines into one series.
                raise Rejected(
                    "bad_name",
                    f"the record has no key; set `series` to the path that names the source, "
                    f"perhaps one of {shown(unexplained)}; {_ASK_INSPECT}",
                )
            found = True
            yield sample
        if not found and content is base.tags:
            raise Rejected(
                "unrecognised",
                f"no number among the keys {shown(list(content))}; set `values` to its path, and "
                "`sample_type` if it is in Base64",
            )

    def _at_paths(self, document: dict[str, Any], base: Sample) -> Iterator[Sample]:
        found = [(path, match) for path in self._values for match in matches(document, path)]
        if not found and not any(_is_empty_list(document, path) for path in self._values):
            raise Rejected("unrecognised", f"nothing at {', '.join(self._values)}; check `values`")
        for path, match in found:
            sample = self._placed(match, path, base)
            if match.steps and isinstance(match.raw, bool | dict):
                continue
            alone = len(found) == 1 and not match.steps
            yield from self._measured(match, path, sample, is_alone=alone, is_block=True)

    def _placed(self, match: Match, path: str, base: Sample) -> Sample:
        """A sample with the name, the time and the tags that this match of a path has."""
        several = len(self._values) > 1
        if not match.steps:
            return replace(base, suffix=f".{path}") if several else base
        beside = {other: match.beside(other) for other in self._repeated}
        beside = {other: raw for other, raw in beside.items() if raw is not ABSENT}
        sample = replace(base, tags=ChainMap(beside, base.tags))  # type: ignore[arg-type]
        if any(map(repeated_part, self._series)):
            parts = (_name_part(lookup(sample.tags, path), path) for path in self._series)
            sample.name = ".".join(parts)
        elements = [step for step in match.steps if isinstance(step.node, dict)]
        times = {step.path: own_time(step.node) for step in elements if self._time is None}
        if self._time and repeated_part(self._time):
            if self._time not in beside:
                raise Rejected("bad_time", f"nothing at {self._time}; check `timestamp`")
            times = {repeated_part(self._time): beside[self._time]}
        times = {over: time for over, time in times.items() if time is not None}
        sample.time = [base.time, *times.values()][-1]
        sample.bad = any(self._quality.of_all(s.node, roles_of(s.node)) for s in elements)
        # An element that is told from the others by neither name nor time goes by its key.
        for step in match.steps:
            is_named = any(repeated_part(other).startswith(step.path) for other in self._series)
            is_dated = any(over.startswith(step.path) for over in times)
            if not is_named and not (is_dated and isinstance(step.key, int)):
                sample.suffix += f".{step.key}"
        if several:
            sample.suffix = _suffix_among_several(path, sample.suffix, self._values)
        return sample

    def _measured(
        self, match: Match, path: str, base: Sample, is_alone: bool, is_block: bool
    ) -> Iterator[Sample]:
        """What one field holds. One field's "n/a" must not cost the others theirs."""
        raw = match.raw
        owner = match.owner if isinstance(match.owner, dict) else {}
        roles = roles_of(owner)
        bad = base.bad or self._quality.of_all(owner, roles)
        bad = bad or self._quality.of_one(owner, roles, path.rpartition(".")[2])
        if owner is not base.tags and isinstance(base.tags, dict):
            bad = bad or self._quality.of_all(base.tags, roles_of(base.tags))
        sample = replace(base, bad=bad)
        if isinstance(raw, list):
            yield from self._arrays.read(raw, path, owner, sample, is_block)
        elif isinstance(raw, bytes) or (isinstance(raw, str) and self._is_packed(raw, owner)):
            yield self._arrays.packed(raw, owner, sample)
        elif is_alone and not bad:
            sample.value = to_number(raw)
            yield sample
        elif (value := number_or_none(raw)) is not None or not match.steps:
            sample.value = math.nan if value is None else value
            yield sample

    def _is_packed(self, text: str, owner: dict[str, Any]) -> bool:
        return bool(self._arrays.packing(owner)) and number_or_none(text) is None


def _suffix_among_several(path: str, keys: str, paths: tuple[str, ...]) -> str:
    """Paths over one list differ in what follows it; those over different lists, before it too."""
    over = repeated_part(path)
    shared = all(repeated_part(other) == over for other in paths)
    before = [] if shared else [part for part in over.split(".") if part != EACH]
    return "".join(f".{part}" for part in before) + keys + path[len(over) :]


def _is_empty_list(document: dict[str, Any], path: str) -> bool:
    return lookup(document, path.partition(f".{EACH}")[0]) in ([], {})


def _name_part(part: Any, path: str) -> str:
    if part is ABSENT:
        raise Rejected("bad_name", f"nothing at {path} to name the series; check `series`")
    if (isinstance(part, str | UUID) and part) or is_number(part):
        return str(part)
    raise Rejected("bad_name", f"{shown(part)} at {path} cannot name a series")
