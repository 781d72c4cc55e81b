"""What the names of fields and columns mean, and the words for a reading that is no good.

Messages and tables share these lists, so that a field has the same role in both.
"""

import re
from functools import lru_cache

_SOURCES = (
    "series|sensor|tag|device|dev|machine|asset|equipment|entity|metric|measurement|variable|var"
    "|channel|signal|field|parameter|item|node|point|unique|key"
)
_SERIES = re.compile(
    rf"(?:{_SOURCES})(?: ?(?:id|name|path|index|no|number|eui|key))?"
    r"|id|name|serial(?: ?(?:no|number))?|statistic id|property alias"
)
_TIME = re.compile(
    r"t|ts|t stamp|epoch|date|time|date ?time|time ?string"
    r"|(?:unix |event |source |sample |reading |measurement |device )?time(?: ?stamp)?"
    r"(?: utc| iso| unix| (?:in )?(?:[mnu]?s|secs?|millis|(?:milli|micro|nano)?seconds))?"
    r"|(?:ts|epoch) (?:[mnu]?s|millis)"
    r"|(?:read|measured|recorded|observed|sampled|captured|received|created) at"
)
_RATE = re.compile(r"(?:sampl(?:e|ing) ?(?:rate|freq|frequency)|fs|odr)(?: hz)?")
_METADATA = re.compile(
    r"lsn|scn|xmin|tx ?id|(?:bd )?seq(?:uence)?(?: ?(?:no|nr|num|number|id))?|f ?cnt|f ?port"
    r"|(?:schema |firmware |fw )?version|kafka (?:offset|partition)|partition"
    r"|(?:message|msg|cmd|command|event|request|packet|record|row) ?id|checksum|crc|qos"
    r"|(?:sampl(?:e|ing) )?interval(?: ms)?|sampl(?:e|ing) period|(?:n|num) samples|sample count"
)
_CYCLE = re.compile(
    r"(?:cycle|burst|stroke|shot|run|batch|tightening|snapshot|waveform|capture)"
    r"(?: ?(?:id|index|idx|no|nr|num|number|count|counter))?"
)
_QUALITY = re.compile(
    r"(?:opc |data |tag |value )?quality(?: ?(?:code|flag|string))?|q|qc|status(?: ?code)?"
    r"|validity|valid|is good|good|is ?bad|quality ?detail|data ?integrity"
)
_BAD = re.compile(
    r"(?:bad|uncertain|stale|invalid|questionable|suspect|not connected|no comm"
    r"|comm(?:unication)? fail).*"
    r"|error (?:configuration|exception|expression|timeout|io|type|tag|database).*|false"
)
_GOOD = re.compile(r"(?:good|ok|valid|true)\b.*")
_STATUS_CODE = re.compile(r"\b0x[0-9a-f]{1,8}\b", re.IGNORECASE)
_OPC_DA_HEX = re.compile(r"0x[0-9a-f]{2,4}", re.IGNORECASE)
_STATUS_WORDS = re.compile(
    # The system digital states of PI, then Home Assistant's, then those of loggers.
    r"i o timeout|bad(?: .+)?|no data|no sample|no result|pt created|shutdown|comm fail|configure"
    r"|calc failed|calc off|scan off|scan timeout|intf shut|not connect(?:ed)?|arc off line"
    r"|out of serv(?:ice)?|over range|under range|unit down|failed|invalid data|set to bad"
    r"|trace|no lab data|inp out ?range|equip fail|access denied|future data unsupported"
    r"|unavailable|unknown"
    r"|burnout|over|under|open tc|ovld|overload|nodata|(?:comms?|calc|sensor) (?:error|fault|loss)"
    r"|uncertain(?: .+)?|stale|invalid|error|timeout|offline|overflow|underflow|no good data.*"
)
_TRUTHS = dict.fromkeys(("true", "1", "1.0"), True) | dict.fromkeys(("false", "0", "0.0"), False)
_OPC_DA_BAD = frozenset((*range(0, 36, 4), *range(64, 92, 4)))
_OPC_DA_GOOD = range(192, 224)
_IGNITION_NOT_GOOD = range(256, 1024)
_OPC_UA_SEVERITY = 0xC000_0000
_OPC_DA_GOOD_BIT = 0x80
_LONGEST_NAME = 80

QUALITY_LETTERS = {"G": False, "B": True, "U": True}
"""Whether each is bad as a quality. One alone may as well be the grade of a product."""


def words_of(name: str) -> str:
    """A name's words in lower case: `sensorID` and `Sensor_Id` are both `sensor id`."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


_remembered_words = lru_cache(maxsize=4096)(words_of)


def _is(pattern: re.Pattern[str], name: str) -> bool:
    return len(name) <= _LONGEST_NAME and bool(pattern.fullmatch(_remembered_words(name)))


def is_series_field(name: str) -> bool:
    """Whether a field of this name says whose reading it is, as `sensorId` or `tag` do."""
    return _is(_SERIES, name)


def is_time_field(name: str) -> bool:
    """Whether a field of this name says when a reading was taken."""
    return _is(_TIME, name)


def is_rate_field(name: str) -> bool:
    """Whether a field of this name gives the samples a second of a waveform."""
    return _is(_RATE, name)


def is_metadata_field(name: str) -> bool:
    """Whether a number of this name describes the message, as `sampleRate` or `lsn` do."""
    return _is(_METADATA, name) or _is(_RATE, name)


def is_cycle_field(name: str) -> bool:
    """Whether a field of this name numbers cycles or bursts."""
    return _is(_CYCLE, name)


def is_quality_field(name: str) -> bool:
    """Whether a field of this name may say how far a reading can be trusted."""
    return _is(_QUALITY, name)


def is_status_word(text: str) -> bool:
    """Whether a historian writes this in place of a number, as `I/O Timeout` or `unavailable`."""
    return _is(_STATUS_WORDS, text)


def is_bad_quality(raw: object, field: str = "quality") -> bool | None:
    """Whether a quality flag says bad, stale or uncertain; None if it is no known flag.

    The field's name settles what a number means: 0 is good as an OPC UA status code, and bad as an
    OPC DA quality. Under `q`, which may be a flow, and `status`, no small number is a flag.
    """
    if isinstance(raw, dict):  # An OPC UA status code in JSON, which leaves out a code of 0.
        codes = (raw[key] for key in ("Code", "code", "Symbol", "symbol", "value") if key in raw)
        code = next(codes, None if raw else 0)
        return None if isinstance(code, dict) else is_bad_quality(code, "status code")
    words = _remembered_words(field[:_LONGEST_NAME])
    if words in ("is bad", "isbad"):
        return _TRUTHS.get(str(raw).strip().lower()) if isinstance(raw, str | int | float) else None
    if isinstance(raw, bool):
        return None if words == "status" else not raw
    if isinstance(raw, int) or (isinstance(raw, float) and raw.is_integer()):
        return _is_bad_code(int(raw), words)
    if not isinstance(raw, str):
        return None
    text = raw[: 4 * _LONGEST_NAME].strip()
    if text.isascii() and text.removeprefix("-").isdecimal():
        return _is_bad_code(int(text), words)
    if _OPC_DA_HEX.fullmatch(text) and (words == "q" or "quality" in words):
        return not int(text, 16) & _OPC_DA_GOOD_BIT  # An OPC UA code has eight digits.
    if code_text := _STATUS_CODE.search(text):
        return bool(int(code_text[0], 16) & _OPC_UA_SEVERITY)
    said = _remembered_words(text[:_LONGEST_NAME]).removeprefix("status ")
    if _GOOD.fullmatch(said):
        return False
    return True if _BAD.fullmatch(said) and (said, words) != ("false", "status") else None


def _is_bad_code(code: int, field: str) -> bool | None:
    if field in ("validity", "valid", "is good", "good"):
        return {0: True, 1: False}.get(code)
    if 2**30 <= abs(code) < 2**32:
        return True
    if field.replace(" ", "") == "statuscode":
        return False if code == 0 else None
    if "quality" not in field and "integrity" not in field:
        return None
    if code in _OPC_DA_GOOD:
        return False
    return True if code in _OPC_DA_BAD or code in _IGNITION_NOT_GOOD else None
