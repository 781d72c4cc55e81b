"""A short cut for the default message and the block: flat JSON that decodes in one call.

Whatever this does not take goes to the general readers, which also word every refusal. Both give
the same readings, so what the short cut has learned changes only the speed.
"""

from contextlib import suppress
from typing import Annotated, Any, TypeAlias, cast

import numpy as np
from msgspec import UNSET, Meta, Struct, UnsetType, ValidationError, defstruct, field, json

from streamchain.messages.fields import START_KEY, roles_of
from streamchain.messages.quality import flag_of, may_be_bad
from streamchain.messages.sample import Sample
from streamchain.settings.messages import MAX_INTERVAL, MessageLimits, MessageSettings

_Scalar: TypeAlias = str | int | float | bool | None
_MAX_EXTRAS = 64
_LONGEST_KEY = 80


class Usual(Struct, gc=False, forbid_unknown_fields=True):
    """The default message. A subclass adds the topic's labels, and then its other fields."""

    series: str = ""
    timestamp: int | float | str | None = None
    value: float | UnsetType = UNSET
    values: list[float] | UnsetType = UNSET
    interval: Annotated[float, Meta(gt=0, le=MAX_INTERVAL)] = 0.0

    def sample(self, sources: dict[str, str]) -> Sample:
        """What the general reader would give."""
        sample = Sample(name=self.series, time=self.timestamp)
        if sources:
            sample.tags = {sources[label]: text for label, text in self.labels(sources).items()}
        if self.values is not UNSET:
            sample.value = np.fromiter(self.values, np.float64, len(self.values))
            sample.interval = self.interval
        elif self.value is not UNSET:
            sample.value = self.value
        return sample

    def labels(self, sources: dict[str, str]) -> dict[str, str]:
        """The labels that the message has."""
        fields = self.__struct_fields__[len(Usual.__struct_fields__) :]
        return {
            label: text
            for label, name in zip(sources, fields, strict=False)
            if (text := getattr(self, name)) is not None
        }


class UsualReader:
    """Decodes by a type that names every field, so that none with a role can pass unseen.

    A field that it has not met sends its message the long way, and is added to the type.
    """

    def __init__(self, settings: MessageSettings, limits: MessageLimits) -> None:
        self._sources = list(settings.label_sources.values())
        self._extras: list[str] = []
        self._most_bytes, self._nesting = limits.message_bytes, limits.nesting
        taken = {*Usual.__struct_fields__, *self._sources}
        plain = len(taken) == len(Usual.__struct_fields__) + len(self._sources)
        plain &= all(source.isidentifier() for source in self._sources)
        stated = settings.paths or settings.cycle or settings.quality or settings.sample_rate
        if settings.format not in ("auto", "json") or stated or not plain:
            self._most_bytes = 0
            self._sources = []
        self._define()

    def read(self, data: bytes | None) -> Usual | None:
        """The message, if it is a usual one with a value or with values."""
        if not data or len(data) > self._most_bytes:
            return None
        if data.rfind(b"{") != 0 or self._nesting < 2:
            return None
        try:
            usual = self._decode(data if data.isascii() else data.decode())
        except ValidationError as error:
            if "unknown field" in str(error) and len(self._extras) < _MAX_EXTRAS:
                self._learn(data)
            return None
        except ValueError:
            return None
        if usual.value is UNSET if usual.values is UNSET else not usual.interval:
            return None
        return None if self._has_others and self._may_differ(usual) else usual

    def _may_differ(self, usual: Usual) -> bool:
        """Whether another field may name, date or flag the reading."""
        if not usual.series or (self._has_times and usual.timestamp is None):
            return True
        for attribute, kind in self._flags:
            if (raw := getattr(usual, attribute)) is not None and (
                flag_of(raw, kind, True) or may_be_bad(raw, kind)
            ):
                return True
        return False

    def _learn(self, data: bytes) -> None:
        with suppress(ValueError, RecursionError):
            document = json.decode(data)
            if "series" in document:
                known = {*Usual.__struct_fields__, *self._sources, *self._extras}
                if new := [key for key in document if key not in known and _is_plain(key)]:
                    self._extras += new[:_MAX_EXTRAS]
                    self._define()

    def _define(self) -> None:
        names = {key: f"other{n}" for n, key in enumerate((*self._sources, *self._extras))}
        fields: list[Any] = [
            (name, str | None if key in self._sources else _Scalar, field(default=None, name=key))
            for key, name in names.items()
        ]
        kind = cast(type[Usual], defstruct("Extended", fields, bases=(Usual,), gc=False))
        self._decode = json.Decoder(kind).decode
        roles = roles_of(["value", "values", *names])
        self._has_others, self._has_times = bool(names), bool(roles.times or START_KEY in names)
        self._flags = [(names[key], key) for key in roles.perhaps_flags]
        self._flags += [(names[key], kind) for key, kind in roles.own_flags.items()]


def _is_plain(key: str) -> bool:
    """Whether msgspec takes it as the name of a field."""
    return 0 < len(key) <= _LONGEST_KEY and key.isprintable() and not {*key} & {'"', "\\"}
