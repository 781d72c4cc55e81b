"""SenML in JSON (RFC 8428): a list of records whose base fields carry forward."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from streamchain.messages.errors import Rejected, shown
from streamchain.messages.memory import Deferred, Memory, Rank, can_remember
from streamchain.messages.sample import Sample, is_number, tag_suffix, to_number

_VERSION = 10
_FIRST_ABSOLUTE_TIME = 2**28  # Section 4.5.3: a smaller time is relative to now.
_BASES = ("bn", "bt", "bu", "bv", "bs", "bver")
_VALUES = frozenset(("v", "vs", "vb", "vd", "s"))


def is_senml(document: Any) -> bool:
    """Whether JSON begins as a pack does."""
    if not (isinstance(document, list) and document and isinstance(document[0], dict)):
        return False
    first = document[0].keys()
    return "bn" in first or "bt" in first or ("n" in first and not first.isdisjoint(_VALUES))


def read_senml(pack: Any, memory: Memory, key: str) -> list[Sample] | Deferred[Iterable[Sample]]:
    """A sample for each record that has a numeric value or a sum, oldest first."""
    if not isinstance(pack, list) or not all(isinstance(record, dict) for record in pack):
        raise Rejected("unrecognised", "a SenML pack is a list of objects")
    base: dict[str, Any] = {}
    resolved: list[tuple[float, Sample]] = []
    for record in pack:
        base.update((field, record[field]) for field in _BASES if field in record)
        _check_understood(record, base)
        if (field := _numeric_field(record, base)) is None:
            continue
        unit = _text(record, "u") or _text(base, "bu") or None
        sample = Sample(
            value=to_number(base.get(f"b{field}", 0)) + to_number(record.get(field, 0)),
            name=_text(base, "bn") + _text(record, "n") or None,
            tags={"unit": unit},
        )
        time = _seconds(base, "bt") + _seconds(record, "t")
        if time >= _FIRST_ABSOLUTE_TIME:
            sample.time = time
        else:
            sample.delay = time
        resolved.append((time, sample))
    samples = [sample for _, sample in sorted(resolved, key=lambda entry: entry[0])]
    if any(s.tags["unit"] and memory.would_learn_unit(s.name or key) for s in samples):
        return Deferred(Rank(), lambda: _part_by_unit(samples, memory, key))
    return _part_by_unit(samples, memory, key)


def _numeric_field(record: dict[str, Any], base: dict[str, Any]) -> str | None:
    """Section 4.5.4: a value that is left out is 0, to which its base is added."""
    if _VALUES.isdisjoint(record):
        return "v" if "bv" in base and ("n" in record or "t" in record) else None
    return "v" if "v" in record else "s" if "s" in record else None


def _part_by_unit(samples: list[Sample], memory: Memory, key: str) -> list[Sample]:
    """One name may carry several quantities, as humidity and position do in section 5.1.3.

    A name that first comes with one unit keeps to that one. Every other unit is added to it, and
    so are all if it first comes with several. Later packs then cannot change a series' name.
    """
    units = defaultdict(set)
    for sample in samples:
        units[sample.name].add(sample.tags["unit"])
    for sample in samples:
        if unit := sample.tags["unit"]:
            name, plain = sample.name or key, unit if len(units[sample.name]) == 1 else ""
            if can_remember(name + unit):
                plain = memory.first_unit(name, plain)
            if unit != plain:
                sample.suffix = tag_suffix(sample.tags, ())
    return samples


def _check_understood(record: dict[str, Any], base: dict[str, Any]) -> None:
    """Section 4.4: a later version, or an unknown field that ends in `_`, forbids the pack."""
    version = base.get("bver", _VERSION)
    if not is_number(version) or version > _VERSION:
        raise Rejected("unrecognised", f"SenML version {shown(version)} is not supported")
    for field in record:
        if field.endswith("_"):
            raise Rejected("unrecognised", f"the mandatory SenML field {shown(field)} is unknown")


def _text(record: dict[str, Any], field: str) -> str:
    text = record.get(field, "")
    if not isinstance(text, str):
        raise Rejected("bad_name", f"`{field}` must be text, not {shown(text)}")
    return text


def _seconds(record: dict[str, Any], field: str) -> float:
    raw = record.get(field, 0)
    if not is_number(raw) or not math.isfinite(seconds := to_number(raw)):
        raise Rejected("bad_time", f"`{field}` must be seconds, not {shown(raw)}")
    if seconds < -_FIRST_ABSOLUTE_TIME * 100:
        raise Rejected("bad_time", f"`{field}` of {shown(raw)} is centuries ago")
    return seconds
