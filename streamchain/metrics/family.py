"""One metric family in Prometheus's text format, named and typed as its conventions ask.

The client library's writer checks and escapes every label anew on every line, which can outlast a
scrape's timeout at 10,000 series. Here a series' labels are escaped once for all its lines.
"""

from collections.abc import Iterable
from typing import TypeAlias

from prometheus_client.utils import floatToGoString

from streamchain.text import encodable

PREFIX = "streamchain_"

Labels: TypeAlias = dict[str, str]
"""By its name, each label as it is written."""
Samples: TypeAlias = Iterable[tuple[str, float | None]]
"""Values, each after the `braced` labels that it has."""

_USUAL: dict[float, str] = {0: "0.0", 1: "1.0"}


def family(name: str, description: str, samples: Samples) -> str:
    """A counter if the name ends in `_total`, else a gauge. Unknown values are left out."""
    name = PREFIX + name
    kind = "counter" if name.endswith("_total") else "gauge"
    lines = [
        f"{name}{labels} {_USUAL.get(value) or floatToGoString(value)}\n"  # type: ignore[no-untyped-call]
        for labels, value in samples
        if value is not None
    ]
    return f"# HELP {name} {description}\n# TYPE {name} {kind}\n{''.join(lines)}"


def labelled(**labels: object) -> Labels:
    """Labels whose values are text that a scrape can carry."""
    return {name: f'{name}="{_escaped(str(value))}"' for name, value in labels.items()}


def braced(labels: Labels) -> str:
    """The labels as they follow a metric's name."""
    return f"{{{','.join([labels[name] for name in sorted(labels)])}}}"


def _escaped(text: str) -> str:
    return encodable(text).replace("\\", r"\\").replace("\n", r"\n").replace('"', r"\"")
