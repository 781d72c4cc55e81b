"""A Kafka message in, readings out. One module a format; `decoder` chooses among them."""

from streamchain.ingest.decoders.decoder import Decoder
from streamchain.ingest.decoders.errors import REJECT_REASONS, Rejected, Unavailable

__all__ = ["REJECT_REASONS", "Decoder", "Rejected", "Unavailable"]
