"""A sample of a topic's messages: their format, the settings that read them, and their points."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from streamchain.messages import Decoder, Rejected
from streamchain.messages.connect import is_envelope
from streamchain.messages.discovery import is_reading_list
from streamchain.messages.documents import leaves
from streamchain.messages.doubts import Doubts
from streamchain.messages.gateways import gateway_of
from streamchain.messages.guessing import MAX_LABELS
from streamchain.messages.memory import finished
from streamchain.messages.recognition import Recogniser
from streamchain.messages.sparkplug import message_type
from streamchain.messages.trial import Message, learn_births, own_documents, propose_paths
from streamchain.messages.vocabulary import is_cycle_field
from streamchain.points import Batch, Reading
from streamchain.settings.messages import EACH, Format, MessageLimits, MessageSettings
from streamchain.survey.bursts import guess_packed, guess_raw
from streamchain.survey.cycle_field import cycle_in_messages
from streamchain.survey.sampling import PartitionSample

_MAX_STUDIED = 8_000
_MAX_STUDIED_BYTES = 4 * 1024 * 1024
_TAGGED = ("influx", "telegraf", "prometheus")
_ZONELESS = re.compile(r"\d{4}-\d\d-\d\d[T ][\d:.,]+")
_TITLES = {
    "influx": "Influx line protocol",
    "telegraf": "Telegraf JSON",
    "prometheus": "prometheus-kafka-adapter JSON",
    "senml": "SenML",
    "avro": "Confluent Avro",
    "sparkplug": "Sparkplug B",
    "raw": "raw samples",
}


@dataclass(slots=True)
class Survey:
    """What a sample of a topic or a file holds."""

    formats: Counter[str] = field(default_factory=Counter)
    """Of the messages studied, by title."""
    proposed: dict[str, Any] = field(default_factory=dict)
    """Settings for the topic, beyond those given."""
    zoneless: bool = False
    """Times are text that names no zone."""
    messages: int = 0
    rejected: Counter[str] = field(default_factory=Counter)
    examples: dict[str, str] = field(default_factory=dict)
    """What was wrong with the first message rejected for each reason."""
    doubts: list[str] = field(default_factory=list)
    """What the daemon would warn of, with the proposed settings."""
    spread: bool = False
    """A series is in several partitions, or nothing keeps it to one."""
    batch: Batch = field(default_factory=Batch)


def survey_messages(
    topic: str, samples: Sequence[PartitionSample], given: MessageSettings, limits: MessageLimits
) -> Survey:
    """Study a sample, and decode it as proposed. Raises Unavailable if a registry is silent."""
    survey = Survey(messages=sum(len(sample.records) for sample in samples))
    _study(survey, _studied(samples), given, limits)
    decoder = Decoder(
        topic,
        given.updated(survey.proposed),
        limits,
        warn=lambda _, doubt: survey.doubts.append(doubt),
    )
    records = [record for sample in samples for record in sample.records]
    learn_births(decoder, records)
    shares: dict[str, dict[int, list[Reading]]] = defaultdict(lambda: defaultdict(list))
    for number, sample in enumerate(samples):
        for record in sample.records:
            try:
                for reading in decoder.read(*record):
                    shares[reading.series][number].append(reading)
            except Rejected as rejection:
                survey.rejected[rejection.reason] += 1
                survey.examples.setdefault(rejection.reason, rejection.detail)
    for share in shares.values():
        survey.batch.add(_merged(share, samples))
    # As a key, Sparkplug's MQTT topic parts a device's births from its data.
    keyless = sum(not record.key or bool(message_type(record.key)) for record in records)
    unbound = len(samples) > 1 and 2 * keyless > survey.messages
    survey.spread = unbound or any(len(share) > 1 for share in shares.values())
    return survey


def _studied(samples: Sequence[PartitionSample]) -> list[Message]:
    """Some neighbouring records of each partition."""
    filled = [sample.records for sample in samples if sample.records]
    studied = []
    for records in filled:
        room = _MAX_STUDIED_BYTES // len(filled)
        for record in records[: max(1, _MAX_STUDIED // len(filled))]:
            if record.value and room > 0:
                studied.append(record)
                room -= len(record.value)
    return studied


def _study(
    survey: Survey, messages: list[Message], given: MessageSettings, limits: MessageLimits
) -> None:
    """Each step proposes settings, on which the next one builds."""
    shapes = Recogniser(given, limits, Doubts(None))
    formats: set[Format] = set()
    tags: dict[str, None] = {}
    fields: dict[str, None] = {}
    for key, value, _, headers in messages:
        with suppress(Rejected):
            format_, content = shapes.open(value or b"", headers)
            if format_ in _TAGGED:
                for sample in finished(shapes.samples(key, value or b"", headers)):
                    tags |= dict.fromkeys(sample.tags)
                    fields[sample.suffix[1:].partition(",")[0]] = None
            formats.add(format_)
            survey.formats[_TITLES.get(format_) or _title(format_, content)] += 1

    def propose(found: dict[str, Any]) -> MessageSettings:
        unset = MessageSettings()
        new = {k: v for k, v in found.items() if v and getattr(given, k) == getattr(unset, k)}
        with suppress(ValueError):  # The settings given may rule them out.
            given.updated(survey.proposed | new)
            survey.proposed |= new
        return given.updated(survey.proposed)

    documents = list(islice(own_documents(messages, given, limits), _MAX_STUDIED))
    if 2 * survey.formats.total() < len(messages):
        if propose(guess_raw([message.value or b"" for message in messages])).format == "raw":
            survey.formats = Counter({_TITLES["raw"]: len(messages)})
    elif len(formats) == 1 and formats <= _TITLES.keys():
        propose({"format": formats.pop()})
    settings = propose(guess_packed(documents))
    for _, first in documents[:1]:
        fields |= dict(leaves(first))
        texts = (each for each in first.values() if isinstance(each, str))
        survey.zoneless = any(map(_ZONELESS.fullmatch, texts))
    if not given.cycle and any(is_cycle_field(f.rpartition(".")[2]) for f in (*fields, *tags)):
        # Until their source is named, the messages may be refused.
        named = propose_paths(messages, settings, limits).settings.get("series", settings.series)
        tried = settings.updated({"series": () if EACH in str(named) else named})
        settings = propose({"cycle": cycle_in_messages([*fields, *tags], messages, tried, limits)})
    if labels := sorted(tags.keys() - {settings.cycle})[:MAX_LABELS]:
        propose({"labels": labels[0] if len(labels) == 1 else tuple(labels)})
    elif documents:
        propose(propose_paths(messages, settings, limits).settings)


def _title(format_: Format, content: Any) -> str:
    first = content[0] if isinstance(content, list) and content else content
    if format_ == "auto" and (gateway := gateway_of(first)):
        return gateway.title
    if is_envelope(content):
        return "Kafka Connect JSON"
    if isinstance(content, dict) and isinstance(values := content.get("values"), list):
        return "JSON lists of readings" if is_reading_list(values) else "JSON blocks"
    return "JSON" if isinstance(content, dict | list) else "bare numbers"


def _merged(share: dict[int, list[Reading]], samples: Sequence[PartitionSample]) -> list[Reading]:
    """One series' readings by time, over the stretch that was read in all of its partitions."""
    if len(share) == 1:
        return next(iter(share.values()))
    start = max((_time(r[0]) for n, r in share.items() if samples[n].older_left), default=-math.inf)
    stop = min((_time(r[-1]) for n, r in share.items() if samples[n].newer_left), default=math.inf)
    merged = sorted((reading for readings in share.values() for reading in readings), key=_time)
    return [reading for reading in merged if start <= _time(reading) <= stop] or merged


def _time(reading: Reading) -> float:
    return reading.time or 0.0
