"""Points as they arrive in; one ordered series with its gaps marked out. Never reads a clock."""

from streamchain.ingest.timeline.stretches import Stretch
from streamchain.ingest.timeline.timeline import Timeline

__all__ = ["Stretch", "Timeline"]
