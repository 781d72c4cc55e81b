"""The quality flags beside a value: a reading that is flagged bad is missing, and no data."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from streamchain.messages.doubts import Doubts
from streamchain.messages.fields import Roles
from streamchain.messages.sample import number_or_none
from streamchain.messages.vocabulary import QUALITY_LETTERS, is_bad_quality, is_quality_field

_FIRST_STATUS_CODE = 2**30
_OPC_GOOD = 192
_LONGEST_CACHED = 128


def flag_of(raw: Any, field: str, beside_value: bool) -> bool | None:
    """Whether a field that nobody has called a quality flag says bad; None if it is no flag.

    Among several measurements, a `quality` of 20 may be one more of them. A `status` may be a
    controller's word of bits, and `q` a flow.
    """
    is_small = type(raw) in (bool, int) or (type(raw) is str and len(raw) <= _LONGEST_CACHED)
    return (_remembered_flag if is_small else _flag)(raw, field, beside_value)


def _flag(raw: Any, field: str, beside_value: bool) -> bool | None:
    bad = is_bad_quality(raw, field)
    code = number_or_none(raw) if bad else None
    if code is None or math.isnan(code):
        return bad
    if is_bad_quality(0, field) is False and code == 1:  # as under `IsBad`
        return True
    if field.lower() in ("q", "status"):
        return None
    return True if beside_value or not 0 < code < _FIRST_STATUS_CODE else None


_remembered_flag = lru_cache(maxsize=1024, typed=True)(_flag)


def may_be_bad(raw: Any, field: str) -> bool:
    """Whether it flags a bad reading in some systems, and a good one or a bad part in others."""
    if type(raw) is str:
        return QUALITY_LETTERS.get(raw, False)
    if type(raw) is int:
        return raw in (0, 1) and field.lower() == "qc"
    return raw is False and field.lower() == "success"


class Quality:
    """Finds the flags in an object, and warns where a number may not mean what it seems to."""

    def __init__(self, stated: str | None, doubts: Doubts) -> None:
        self._stated, self._doubts = stated, doubts

    def of_all(self, node: Mapping[str, Any], roles: Roles) -> bool:
        """Whether the object flags all of its values as bad."""
        for key, bad in roles.vendor_flags.items():
            if node[key] in bad and not self._stated:
                return True
        for key in roles.perhaps_flags:
            if not self._stated and may_be_bad(node[key], key):
                self._doubts.warn(
                    key,
                    f"is {node[key]!r}, which may flag a bad reading. It counts only if `quality` "
                    "(--quality-column) names its path",
                )
        for key in roles.qualities:
            if self._is_bad(node[key], key, key, roles.value is not None):
                return True
        return False

    def of_one(self, node: Mapping[str, Any], roles: Roles, key: str) -> bool:
        """Whether a flag such as `flow_quality` says that the value at `key` is bad."""
        if key not in roles.own_qualities:
            return False
        flag, kind = roles.own_qualities[key]
        return self._is_bad(node[flag], flag, kind, True)

    def is_flag(self, node: Mapping[str, Any], roles: Roles, key: str) -> bool:
        """Whether the number at `key` is a flag, and so no series."""
        if key in roles.vendor_flags:
            return True
        if key in roles.qualities:
            return flag_of(node[key], key, roles.value is not None) is not None
        return key in roles.own_flags and flag_of(node[key], roles.own_flags[key], True) is not None

    def is_stated_bad(self, raw: Any) -> bool:
        """Whether what is at the topic's `quality` says bad."""
        path = self._stated or ""
        key = path.rpartition(".")[2]
        is_own = is_quality_field(key) and key.lower() not in ("q", "qc", "status")
        bad = is_bad_quality(raw, key if is_own else "quality")
        if bad is None and isinstance(raw, str):
            bad = QUALITY_LETTERS.get(raw)
        if bad is None and raw is not None:
            self._doubts.warn(path, "holds no known quality flag, so its readings count as good")
        return bool(bad)

    def _is_bad(self, raw: Any, key: str, kind: str, beside_value: bool) -> bool:
        if raw == _OPC_GOOD and beside_value and kind.lower() in ("q", "qc") and not self._stated:
            self._doubts.warn(
                key, "may be an OPC quality. Its codes count only if `quality` names its path"
            )
        if self._stated or not flag_of(raw, kind, beside_value):
            return False
        if raw in (0, "0", "0x00", "0x0000") and raw is not False and "quality" in kind.lower():
            self._doubts.warn(
                key,
                "is 0, which is bad as an OPC quality, so such readings are missing. If 0 means "
                "good here, set `quality: none`",
            )
        return True
