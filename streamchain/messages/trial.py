"""Try a topic's settings on a sample of its messages, and find better ones where they misread it.

`replay` and `inspect` both start here, from what the daemon would do.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from streamchain.messages.connect import unwrapped
from streamchain.messages.decoder import Decoder
from streamchain.messages.doubts import Doubts
from streamchain.messages.errors import Rejected
from streamchain.messages.framing import Headers
from streamchain.messages.gateways import gateway_of
from streamchain.messages.guessing import Keyed, guess_paths, take_turns
from streamchain.messages.recognition import Recogniser, objects_in
from streamchain.messages.sparkplug import message_type
from streamchain.points import Reading
from streamchain.settings.messages import MessageLimits, MessageSettings, listed

_FEW_NAMES = 20


class Message(NamedTuple):
    """What a `Decoder` takes of a Kafka record."""

    key: bytes | None
    value: bytes | None
    time: float | None
    headers: Headers = ()


class Trial:
    """What some settings make of a sample. Raises Unavailable if a registry does not answer."""

    def __init__(
        self, messages: Sequence[Message], settings: MessageSettings, limits: MessageLimits
    ) -> None:
        decoder = Decoder("topic", settings, limits)
        self.series: dict[str, list[Reading]] = defaultdict(list)
        self.messages_read = 0
        for message in messages:
            with suppress(Rejected):
                for reading in decoder.read(*message):
                    self.series[reading.series].append(reading)
                self.messages_read += 1
        self.merging = decoder.doubts.merging
        self.readings = sum(map(len, self.series.values()))

    @property
    def clashes(self) -> int:
        """The readings that share their series and their own time with an earlier one."""
        dated = ([r.time for r in found if not r.inferred] for found in self.series.values())
        return sum(len(times) - len(set(times)) for times in dated)

    @property
    def is_scattered(self) -> bool:
        """Whether nearly every reading has a name of its own."""
        return len(self.series) > max(_FEW_NAMES, 0.9 * self.readings)

    def keeps(self, other: "Trial") -> bool:
        """Whether each series of the other is one here too, under whatever name."""
        own = {_content(found, dated) for found in self.series.values() for dated in (False, True)}
        return all(_content(found, not found[0].inferred) in own for found in other.series.values())


def _content(readings: list[Reading], dated: bool) -> int:
    values = np.concatenate([np.atleast_1d(reading.value) for reading in readings])
    return hash((values[~np.isnan(values)].tobytes(), dated and readings[-1].time))


class Proposal(NamedTuple):
    """Settings beyond those given."""

    settings: dict[str, Any]
    is_needed: bool
    """Without them the sample is misread. Otherwise they only spell out how it is read."""


def propose_paths(
    messages: Sequence[Message], given: MessageSettings, limits: MessageLimits
) -> Proposal:
    """The paths that read a sample of JSON or Avro of no known family."""
    documents = list(own_documents(messages, given, limits))
    packed = listed(given.values) if given.sample_type else ()
    guess = guess_paths(documents, [*filter(None, (given.cycle, given.quality, *packed))])
    unset = MessageSettings()
    settings = {
        setting: found if isinstance(found, str) else found[0] if len(found) == 1 else tuple(found)
        for setting, found in guess.items()
        if getattr(given, setting) == getattr(unset, setting)
    }
    try:
        proposed = given.updated(settings)
    except ValueError:
        settings = {}
    if not settings:
        return Proposal({}, False)
    before, after = Trial(messages, given, limits), Trial(messages, proposed, limits)
    splits = [path for path in guess.get("series", ()) if path in before.merging]
    is_needed = after.messages_read >= before.messages_read and (
        after.messages_read > 2 * before.messages_read
        or after.clashes < before.clashes - before.readings / 10
        or (before.is_scattered and not after.is_scattered)
        or (bool(splits) and take_turns(documents, splits))
    )
    return Proposal(settings if is_needed or after.keeps(before) else {}, is_needed)


def learn_births(decoder: Decoder, messages: Sequence[Message]) -> None:
    """Read Sparkplug's births ahead, since their data may be in a partition that is read first."""
    for message in reversed(messages):  # Each device's earliest is then the one that holds.
        texts = (message.key, *(text for _, text in message.headers))
        if any(message_type(text).endswith("BIRTH") for text in texts):
            with suppress(Rejected):
                decoder.read(*message)


def own_documents(
    messages: Sequence[Message], settings: MessageSettings, limits: MessageLimits
) -> Iterator[Keyed]:
    """The objects in those messages that are of no known family."""
    shapes = Recogniser(settings, limits, Doubts(None))
    for key, value, _, headers in messages:
        with suppress(Rejected):
            format_, content = shapes.open(value or b"", headers)
            if format_ in ("auto", "json", "avro"):
                for outer in objects_in(content, format_):
                    if not (format_ == "auto" and gateway_of(outer)):
                        yield from ((key, each) for each in objects_in(unwrapped(outer), format_))
