"""Columns of quality flags, and which values each of them vouches for."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from streamchain.files.column import Column, listed
from streamchain.messages.vocabulary import QUALITY_LETTERS, is_bad_quality, is_quality_field

_FACTORYTALK_STATUS = re.compile(r"status|sts \d+")
_FACTORYTALK_BAD = ("D", "E", "S", "U")  # disabled, error, stale, uninitialised
_VALUE_WORD = re.compile(r" (?:value(?: y)?|val|v|pv)$")
_OTHER_NAMES = {"flag": "status", "qstatus": "status", "qualität": "status"}
_GERMAN = {"gut": "good", "schlecht": "bad", "unsicher": "uncertain", "ungültig": "invalid"}
_OPC_GOOD = "192"
_MOSTLY = 0.9
_MAX_CODES = 8


@dataclass(frozen=True, slots=True)
class Quality:
    """A column of flags. `is_bad` gives None for a flag that it does not know."""

    position: int
    is_bad: Callable[[str], bool | None]
    owner: str = ""
    """The words of the name of the column that it is for, if its own name has them."""


def stated_quality(column: Column, good: str | None) -> Quality:
    """The column that the user named, perhaps with the one flag that is good."""
    if good is None:
        named = _by_name(column) or Quality(column.position, _is_bad)
        return replace(named, is_bad=partial(_is_bad_or_letter, named.is_bad))
    wanted = good.strip().lower()
    return Quality(column.position, lambda flag: flag.strip().lower() != wanted)


def find_qualities(
    columns: Sequence[Column], chosen: Sequence[Column], note: Callable[[str], None]
) -> list[Quality]:
    """Those whose names and first cells both say that they hold flags. `chosen` are values."""
    found = []
    is_factorytalk = any(column.words == "millitm" for column in columns)
    for column in columns:
        if is_factorytalk and column.is_called(_FACTORYTALK_STATUS):
            found.append(Quality(column.position, lambda flag: flag.strip() in _FACTORYTALK_BAD))
        elif not (quality := _by_name(column)):
            continue
        elif _holds_flags(column, quality, [*columns, *chosen]):
            found.append(quality)
        elif (
            column.words in ("quality", "qc")
            and column.is_whole
            and 0 < column.variety <= _MAX_CODES
        ):
            good = 3 if column.words == "qc" and "3" in column.examples else 0  # Siemens's is 3.
            note(
                f"the codes in {listed([column])} are not known, so every reading is taken as "
                f"good; name the good one, as in --quality-column '{column.name}={good}'"
            )
    return found


def vouched_for(
    quality: Quality, others: Sequence[Quality], values: Sequence[Column], columns: Sequence[Column]
) -> list[Column]:
    """The columns that it is named after; else those beside it, if flags and values alternate."""
    if named := _owners(quality, values):
        return named
    if _owners(quality, columns):
        return []
    kind = columns[quality.position].stem
    places = [-1, *(q.position for q in others if columns[q.position].stem == kind), len(columns)]
    if len(places) == 3:
        return list(values)
    at = places.index(quality.position)
    comes_first = not any(column.content == "number" for column in columns[: places[1]])
    start, stop = places[at : at + 2] if comes_first else places[at - 1 : at + 1]
    return [column for column in values if start < column.position < stop]


def _by_name(column: Column) -> Quality | None:
    """`Quality`, `Quality.1`, `FT101 Quality` and `quality_FT101` are all such names."""
    if column.words == "questionable":  # PI's, which is true of a bad value
        return Quality(
            column.position, lambda flag: {"true": True, "false": False}.get(flag.lower())
        )
    words = column.words.replace("quality", " quality").split()
    splits = [
        (words, []),
        (words[-2:], words[:-2]),
        (words[-1:], words[:-1]),
        (words[:1], words[1:]),
    ]
    for field, owner in ((" ".join(field), " ".join(rest)) for field, rest in splits):
        if field == "q" and _OPC_GOOD in column.examples and column.variety <= _MAX_CODES:
            field = "quality"  # Else it may be a flow.
        field = _OTHER_NAMES.get(field, field)
        if is_quality_field(field):
            is_bad: Callable[[str], bool | None] = partial(_is_bad, field=field)
            flags = {cell.strip() for cell in set(column.cells)} - {""}
            if "G" in flags and flags <= QUALITY_LETTERS.keys():  # Else they may be grades.
                is_bad = partial(_is_bad_or_letter, is_bad)
            return Quality(column.position, is_bad, owner)
    return None


def _is_bad_or_letter(is_bad: Callable[[str], bool | None], flag: str) -> bool | None:
    return QUALITY_LETTERS.get(flag.strip(), is_bad(flag))


def _is_bad(flag: str, field: str = "quality") -> bool | None:
    with suppress(ValueError):  # pandas writes a code as 192.0.
        return is_bad_quality(float(flag.replace(",", ".")), field)
    return is_bad_quality(_GERMAN.get(flag.strip().lower(), flag), field)


def _holds_flags(column: Column, quality: Quality, columns: Sequence[Column]) -> bool:
    """`air quality` is a measurement, and a `quality` of 0 throughout is good in some systems."""
    is_bare = not quality.owner or quality.owner.isdecimal()
    if not (is_bare or _owners(quality, columns)):
        return False
    flags = [quality.is_bad(cell) for cell in set(column.cells) if cell.strip()]
    if column.content != "number":
        return any(flag is not None for flag in flags)
    known = sum(quality.is_bad(cell) is not None for cell in column.examples)
    return False in flags and known >= _MOSTLY * len(column.examples)


def _owners(quality: Quality, columns: Sequence[Column]) -> list[Column]:
    if not (owner := quality.owner):
        return []
    alike = [c for c in columns if c.words.startswith(owner) and c.position != quality.position]
    exact = [c for c in alike if owner in (c.words, _VALUE_WORD.sub("", c.words))]
    return exact or [column for column in alike if column.words.startswith(f"{owner} ")]
