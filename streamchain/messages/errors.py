"""The two ways in which a message fails to decode: for good, or for now."""

import reprlib
from typing import Literal, TypeAlias, get_args

Reason: TypeAlias = Literal[
    "tombstone",
    "bad_utf8",
    "malformed",
    "unrecognised",
    "bad_name",
    "bad_time",
    "bad_value",
    "unknown_schema",
    "too_large",
    "too_deep",
    "too_many_points",
    "name_too_long",
]
REJECT_REASONS: tuple[Reason, ...] = get_args(Reason)
MAX_PATH = 1024
"""Characters in a path, or in the start of a name that many points may repeat."""


class Rejected(Exception):
    """A message that can never be read: count it and go on."""

    def __init__(self, reason: Reason, detail: str) -> None:
        super().__init__(f"{reason}: {detail}")
        self.reason = reason
        self.detail = detail


class Unavailable(Exception):
    """A message that cannot be read yet: keep its offset and offer it again."""


class Pending(Unavailable):
    """The message's schema is on its way, and nothing has gone wrong so far."""


def too_deep(nesting: int) -> Rejected:
    """The refusal of a message that nests past the limit."""
    return Rejected("too_deep", f"nested more than {nesting} deep (limits.nesting)")


def too_many_points(most: int) -> Rejected:
    """The refusal of a message with more points than the limit."""
    return Rejected("too_many_points", f"over {most} points (limits.message_points)")


def check_path(path: str) -> None:
    """Refuse a path or a name before it is copied for everything under it."""
    if len(path) > MAX_PATH:
        raise Rejected("name_too_long", f"{shown(path)} is over {MAX_PATH} characters")


def shown(value: object) -> str:
    """A part of a message, quoted and cut short for an error's text."""
    return reprlib.repr(value)
