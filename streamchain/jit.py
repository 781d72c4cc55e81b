"""How kernels are compiled: without the GIL, and cached on disk wherever that is possible."""

import contextlib
import functools
import hashlib
import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numba
from numba.core import caching

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent


@overload
def kernel(function: Function, /) -> Function: ...


@overload
def kernel(
    *, reorder: bool = False, inline: bool = False, brief: bool = False
) -> Callable[[Function], Function]: ...


def kernel(
    function: Function | None = None,
    /,
    *,
    reorder: bool = False,
    inline: bool = False,
    brief: bool = False,
) -> Function | Callable[[Function], Function]:
    """Compile a function with Numba.

    A kernel cannot make an array. That drops the atomic reference counting on every array that is
    passed on, which costs more than a short loop.

    Args:
        reorder: Let sums be regrouped, so that they vectorise. NaN keeps its meaning.
        inline: The function is a small part of other kernels, and is never called from Python.
        brief: It keeps the GIL, because it ends sooner than a thread that waits for that can wake.
    """

    def compile_(function: Function) -> Function:
        if numba.config.DISABLE_JIT:
            return function
        dispatcher = numba.njit(
            nogil=not brief,
            error_model="numpy",
            fastmath={"reassoc", "contract"} if reorder else False,
            forceinline=inline,
            no_cpython_wrapper=inline,
            no_cfunc_wrapper=True,
            _nrt=False,
        )(function)
        if not inline:
            dispatcher._cache = _Cache(function)
        return cast(Function, dispatcher)

    return compile_ if function is None else compile_(function)


def typed_once(function: Function) -> Function:
    """A kernel for Python to call, whose arguments always have the types of the first call.

    Numba otherwise looks at every array of a ring on every call, which takes 8 µs.
    """
    compiled = function if numba.config.DISABLE_JIT else None

    def call(*arguments: Any) -> Any:
        nonlocal compiled
        compiled = compiled or cast(Any, function).compile(tuple(map(numba.typeof, arguments)))
        return compiled(*arguments)

    return cast(Function, functools.update_wrapper(call, function, updated=()))


@functools.cache
def _fingerprint(folder: Path) -> bytes:
    shared = (_PACKAGE.glob(pattern) for pattern in ("jit.py", "profile/*.py", "cycles/vectors.py"))
    sources = sorted({*folder.glob("*.py"), *itertools.chain(*shared)})
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).digest()


class _Locator:
    """Numba's own places for a cache, with two changes.

    A kernel holds copies of the kernels that it calls, but Numba only notices a change to its own
    file; this notices one to its folder or to what all share. And where no place is writable, as in
    a read-only container, Numba refuses to start; this reads whatever the first place holds.
    """

    def __init__(self, place: Any, source: Path) -> None:
        self._source = source
        self.get_cache_path = place.get_cache_path
        self.ensure_cache_path = place.ensure_cache_path
        self.get_disambiguator = place.get_disambiguator

    def get_source_stamp(self) -> bytes:
        """What must be unchanged for a cached kernel to be used."""
        return _fingerprint(self._source.parent)

    @classmethod
    def from_function(cls, function: Callable[..., Any], source: str) -> "_Locator":
        """The first writable place, or else the first place."""
        if numba.config.CACHE_DIR:
            kinds = [caching.UserProvidedCacheLocator]
        else:
            kinds = [caching.InTreeCacheLocator, caching.UserWideCacheLocator]
        writable = (kind.from_function(function, source) for kind in kinds)
        return cls(next(filter(None, writable), None) or kinds[0](function, source), Path(source))


class _CacheImpl(caching.CompileResultCacheImpl):  # type: ignore[misc]
    """Numba's cache files, in the place that `_Locator` finds."""

    _locator_classes = (_Locator,)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """A cache that is unreadable, damaged, read-only or full costs a compilation, no more."""

    _impl_class = _CacheImpl

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The cached kernel, or None.

        Numba would first import all that it can compile, SciPy included, which takes half a second
        and is of no use to a kernel that is compiled already.
        """
        try:
            return self._load_overload(signature, context)
        except Exception:
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Cache a kernel, if that can be done."""
        with contextlib.suppress(OSError):
            super().save_overload(signature, compiled)
