"""Hands each alert event to every sink."""

import time
from collections.abc import Iterable

from streamchain.drift.events import AlertEvent
from streamchain.export.sinks.courier import Courier, Delivery
from streamchain.export.sinks.log import log_alert
from streamchain.export.sinks.sink import Sink


class Outbox:
    def __init__(self, sinks: Iterable[Sink], retry_for: float) -> None:
        self.couriers = {sink.name: Courier(sink, retry_for) for sink in sinks}

    def send(self, event: AlertEvent) -> list[Delivery]:
        """Log the event now, and start its deliveries."""
        log_alert(event)
        return self.resume(Delivery(sink, event, time.time()) for sink in self.couriers)

    def resume(self, deliveries: Iterable[Delivery]) -> list[Delivery]:
        """Start those whose sink is still configured, and return them."""
        started = [delivery for delivery in deliveries if delivery.sink in self.couriers]
        for delivery in started:
            self.couriers[delivery.sink].add(delivery)
        return started

    def drain(self, timeout: float) -> None:
        deadline = time.monotonic() + timeout
        for courier in self.couriers.values():
            courier.drain(deadline - time.monotonic())
