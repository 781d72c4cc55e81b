"""How one series is put in order and watched."""

from typing import Literal

from msgspec import Struct, field

from streamchain.durations import Duration, parse_duration
from streamchain.settings.thresholds import check_thresholds
from streamchain.types import MAX_HISTORY, Direction, Method, Sensitivity, Signal

MIN_WINDOW = 3
DEFAULT_HISTORY_WINDOWS = 100
MIN_HISTORY_WINDOWS = 4
MAX_REORDER = 4096
MAX_FILLED = 10_000
"""The most points that resampling makes up between two readings."""


class SeriesSettings(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """How one series is put in order and watched."""

    signal: Signal = "periodic"
    direction: Direction = "either"
    thresholds: dict[str, float | str] = field(default_factory=dict)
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
        if not 0 <= self.reorder <= MAX_REORDER:
            raise ValueError(f"reorder must be from 0 to {MAX_REORDER} messages")
        if self.gap is not None and self.gap <= 0:
            raise ValueError("gap must be longer than 0s; leave it out to have it learned")
        if self.resample is not None and self.resample < 1e-5:
            raise ValueError("resample must be at least 10us; leave it out for no resampling")
        if self.gap and self.resample and self.gap > MAX_FILLED * self.resample:
            raise ValueError(f"gap may be at most {MAX_FILLED:,} times resample; shorten it")
        if self.direction != "either" and self.signal != "trend":
            raise ValueError(
                f"direction is for trends, and this signal is {self.signal}; set signal to "
                "trend, or direction to either"
            )
        check_thresholds(self.thresholds, self.signal, self.threshold_direction)
        self._check_sizes()

    @property
    def threshold_direction(self) -> Direction:
        """The way to a threshold. Vibration only ever goes wrong by rising."""
        return "up" if self.signal == "vibration" else self.direction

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
        steps = MIN_HISTORY_WINDOWS - 1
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
        if isinstance(window, int) and window < MIN_WINDOW:
            raise ValueError(
                f"a window of {window} is too short to have a shape; give at least "
                f"{MIN_WINDOW} points, best about one cycle, or `auto`"
            )
        if isinstance(history, int):
            least = self.least_history(window if isinstance(window, int) else MIN_WINDOW)
            if history < least:
                raise ValueError(
                    f"a history of {history} is too short for a chain; give at least {least} "
                    f"points, best {DEFAULT_HISTORY_WINDOWS} windows"
                )
            if history > MAX_HISTORY and self.signal == "periodic":
                raise ValueError(
                    f"a history of {history:,} points is too long; give at most {MAX_HISTORY:,}. "
                    f"{DEFAULT_HISTORY_WINDOWS} windows serve wear of any pace"
                )
        elif history and isinstance(window, float) and history < MIN_HISTORY_WINDOWS * window:
            raise ValueError(
                f"a history of {self.history} is too short for a chain; give at least "
                f"{MIN_HISTORY_WINDOWS} windows, best {DEFAULT_HISTORY_WINDOWS}"
            )
