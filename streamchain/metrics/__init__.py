"""The Prometheus exposition, built afresh from a snapshot at every scrape."""

from prometheus_client import ProcessCollector, generate_latest

from streamchain.metrics.daemon import daemon_families
from streamchain.metrics.series import series_families
from streamchain.status import DaemonSnapshot

_PROCESS = ProcessCollector(registry=None)


def exposition(snapshot: DaemonSnapshot) -> bytes:
    """The answer to a scrape. Nothing is kept between two, so metrics go with their series."""
    own = "".join((*series_families(snapshot), *daemon_families(snapshot)))
    return own.encode() + generate_latest(_PROCESS)
