"""What a user may say about a topic's messages and about a series. Imports nothing heavy."""

from datetime import UTC, tzinfo
from typing import Literal, TypeAlias
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from msgspec import Struct

from streamchain.chains.chain import Method
from streamchain.drift.events import Sensitivity
from streamchain.durations import Duration, parse_duration
from streamchain.ingest.times import TimeUnit

Format: TypeAlias = Literal["auto", "json", "influx", "telegraf", "prometheus", "senml", "avro"]

LEAST_WINDOW = 3
DEFAULT_HISTORY_WINDOWS = 100
LEAST_HISTORY_WINDOWS = 4
MOST_REORDER = 4096
MOST_FILLED = 10_000
"""The most points that resampling makes up between two readings."""


class MessageLimits(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A message past any of these is refused whole."""

    message_bytes: int = 4 * 1024 * 1024
    nesting: int = 32
    message_points: int = 100_000
    name_length: int = 256

    def __post_init__(self) -> None:
        for name in MessageLimits.__struct_fields__:
            if getattr(self, name) < 1:
                raise ValueError(f"{name} must be at least 1")


class MessageSettings(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """How a topic's messages become points.

    `series`, `values` and `labels` are paths in JSON and Avro, and the names of tags and fields
    in the formats that have those.
    """

    format: Format = "auto"
    series: str | tuple[str, ...] = ()
    values: str | tuple[str, ...] = ()
    timestamp: str | None = None
    time_unit: TimeUnit | None = None
    timezone: str = "UTC"
    labels: str | tuple[str, ...] | dict[str, str] = ()
    include: str | tuple[str, ...] = ()
    exclude: str | tuple[str, ...] = ()
    registry: str | None = None

    def __post_init__(self) -> None:
        zone_named(self.timezone)
        if self.registry is None and self.format == "avro":
            raise ValueError("format avro needs `registry`, the URL of the schema registry")
        if self.registry is not None and not _is_web_address(self.registry):
            raise ValueError("registry must be a URL such as http://registry:8081")
        if self.timestamp is not None and self.format not in ("auto", "json", "avro"):
            raise ValueError(f"format {self.format} has its own time; remove `timestamp`")

    @property
    def paths(self) -> tuple[str, ...]:
        return *listed(self.series), *listed(self.values), *listed(self.timestamp or ())

    @property
    def label_sources(self) -> dict[str, str]:
        """The tag or path that each label is read from."""
        if isinstance(self.labels, dict):
            return self.labels
        short = {source: source.rpartition(".")[2] for source in listed(self.labels)}
        names = list(short.values())
        return {name if names.count(name) == 1 else path: path for path, name in short.items()}


class SeriesSettings(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """How one series is put in order and watched."""

    window: int | str = "auto"
    history: int | str | None = None
    exclusion: int | None = None
    normalize: bool = True
    method: Method = "tsc22"
    sensitivity: Sensitivity = "medium"
    missing_values: tuple[float, ...] = ()
    reorder: int = 64
    gap: Duration | None = None
    resample: Duration | None = None
    fill: Literal["hold", "linear"] = "hold"

    def __post_init__(self) -> None:
        if self.exclusion is not None and self.exclusion < 1:
            raise ValueError("exclusion must be at least 1; leave it out for half a window")
        if not 0 <= self.reorder <= MOST_REORDER:
            raise ValueError(f"reorder must be from 0 to {MOST_REORDER} messages")
        if self.gap is not None and self.gap <= 0:
            raise ValueError("gap must be longer than 0s; leave it out to have it learned")
        if self.resample is not None and self.resample < 1e-5:
            raise ValueError("resample must be at least 10us; leave it out for no resampling")
        if self.gap and self.resample and self.gap > MOST_FILLED * self.resample:
            raise ValueError(f"gap may be at most {MOST_FILLED:,} times resample; shorten it")
        self._check_sizes()

    @property
    def window_length(self) -> int | float | None:
        """Points as an int, seconds as a float, or None for `auto`."""
        return None if self.window == "auto" else self._length("window", self.window)

    @property
    def history_length(self) -> int | float | None:
        """Points as an int, seconds as a float, or None for the default."""
        return None if self.history is None else self._length("history", self.history)

    def least_history(self, window: int) -> int:
        """The fewest points in which a chain can form."""
        steps = LEAST_HISTORY_WINDOWS - 1
        return window + steps * max(window, self.exclusion or 0)

    def _length(self, name: str, given: int | str) -> int | float:
        if isinstance(given, int) or given.isdecimal():
            return int(given)
        try:
            seconds = parse_duration(given)
        except ValueError:
            auto = ", `auto`" if name == "window" else ""
            raise ValueError(
                f"{name} must be a number of points{auto} or a duration such as 2s or 7d"
            ) from None
        if seconds <= 0:
            raise ValueError(f"{name} must be longer than 0s")
        return round(seconds / self.resample) if self.resample else seconds

    def _check_sizes(self) -> None:
        window, history = self.window_length, self.history_length
        if isinstance(window, int) and window < LEAST_WINDOW:
            raise ValueError(
                f"a window of {window} is too short to have a shape; give at least "
                f"{LEAST_WINDOW} points, best about one cycle, or `auto`"
            )
        if isinstance(history, int):
            least = self.least_history(window if isinstance(window, int) else LEAST_WINDOW)
            if history < least:
                raise ValueError(
                    f"a history of {history} is too short for a chain; give at least {least} "
                    f"points, best {DEFAULT_HISTORY_WINDOWS} windows"
                )
        elif history and isinstance(window, float) and history < LEAST_HISTORY_WINDOWS * window:
            raise ValueError(
                f"a history of {self.history} is too short for a chain; give at least "
                f"{LEAST_HISTORY_WINDOWS} windows, best {DEFAULT_HISTORY_WINDOWS}"
            )


def listed(setting: str | tuple[str, ...]) -> tuple[str, ...]:
    """The entries of a setting that takes one or several."""
    return (setting,) if isinstance(setting, str) else setting


def zone_named(name: str) -> tzinfo:
    try:
        return UTC if name == "UTC" else ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError("timezone must be an IANA name such as Europe/Berlin") from None


def _is_web_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False
