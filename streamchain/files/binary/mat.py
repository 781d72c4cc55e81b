"""MATLAB's MAT files: versions 5 to 7 by SciPy, and 7.3, which is HDF5, by h5py."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from streamchain.files.binary.unpacking import unpacked
from streamchain.files.binary.variables import Variable, read_variables
from streamchain.files.block import Block
from streamchain.files.cells import Cells
from streamchain.files.options import ReadOptions
from streamchain.files.sampling import Sampling, at_rate, sampled
from streamchain.files.source import MAX_UNPACKED_BYTES, FileSource, some_of
from streamchain.messages.vocabulary import is_rate_field

_NUMERIC = (b"double", b"single", b"int", b"uint", b"logical")
_MAX_COMPRESSION = 10_000  # Deflate reaches 1,032 to 1; beyond are arrays never stored.

_Array = tuple[Sequence[str], Any]
"""The names that lead to an array, and the array, which is read only where it is sliced."""


def read(source: FileSource, options: ReadOptions) -> Iterator[list[Block]]:
    """A series for each vector and each column of a matrix, in structs too."""
    with source.on_disk() as path:
        if not source.head.startswith(b"MATLAB 7.3"):
            with unpacked(source, path, "arrays") as parts:
                arrays = [(names, _Saved(part)) for names, part in parts]
                yield from read_variables(source, _variables(source, arrays), options, True)
            return
        import h5py

        with h5py.File(path, "r") as file:
            variables = _variables(source, _datasets(source, file, path.stat().st_size))
            yield from read_variables(source, variables, options, rate_guessed=True)


class _Saved:
    """An array in a .npy file, which is open only while it is read: there may be thousands."""

    def __init__(self, path: Path) -> None:
        array = np.load(path, mmap_mode="r")
        self._path, self.shape, self.dtype = path, array.shape, array.dtype

    def __getitem__(self, where: Any) -> Any:
        return np.array(np.load(self._path, mmap_mode="r")[where])


def _datasets(source: FileSource, file: Any, size: int) -> list[_Array]:
    """Those stored in the file itself: none is followed to another file."""
    import h5py

    found: list[_Array] = []
    references: list[str] = []

    def visit(name: str, item: Any) -> None:
        if not isinstance(item, h5py.Dataset) or name.startswith("#"):
            return
        kind = item.attrs.get("MATLAB_class", b"double")
        if item.dtype.kind == "O":
            references.append(name)
        elif (kind.encode() if isinstance(kind, str) else kind).startswith(_NUMERIC):
            chunk = math.prod(item.chunks or ()) * item.dtype.itemsize
            if item.nbytes > _MAX_COMPRESSION * size or chunk > MAX_UNPACKED_BYTES:
                raise ValueError(f"{name} claims more values than the file can hold")
            if not (item.external or item.is_virtual or item.attrs.get("MATLAB_empty")):
                found.append((name.split("/"), item))

    file.visititems(visit)
    if references:
        source.note(f"left out {some_of(references)}; cell arrays are read from save -v7 files")
    return found


def _variables(source: FileSource, arrays: Sequence[_Array]) -> list[Variable]:
    rates = {tuple(names[:-1]): rate for names, array in arrays if (rate := _rate(names, array))}
    variables, left_out = [], []
    for names, array in arrays:
        sizes = sorted(array.shape, reverse=True)
        if (
            array.dtype.kind not in "biuf"
            or min(sizes, default=0) < 1
            or sizes[0] < 2
            or max(sizes[2:], default=1) > 1
        ):
            left_out += [".".join(names)] * (not _rate(names, array))
            continue
        width = math.prod(sizes[1:])
        outer = (tuple(names[:depth]) for depth in reversed(range(len(names))))
        sampling = next(filter(None, map(rates.get, outer)), None)
        for n in range(width):
            name = f"{names[-1]}_{n + 1}" if width > 1 else names[-1]
            cells = partial(_column, array, n)
            variables.append(Variable(".".join(names[:-1]), name, sizes[0], cells, sampling))
    if not variables:
        raise source.error(
            "it has no vector or matrix of real numbers; save one, not a table object"
        )
    if left_out:
        source.note(f"left out {some_of(left_out)}, for being no vector or matrix of real numbers")
    return variables


def _rate(names: Sequence[str], array: Any) -> Sampling | None:
    """The times that a single number called `fs`, `dt` or the like gives to those beside it."""
    if math.prod(array.shape) != 1 or array.dtype.kind not in "iuf":
        return None
    if is_rate_field(names[-1]) or names[-1] == "sr":
        return at_rate(float(array[...].item()))
    return sampled(float(array[...].item())) if names[-1] in ("dt", "Ts", "Tinterval") else None


def _column(array: Any, column: int, rows: slice) -> Cells:
    """Series run along the longest side."""
    along = int(np.argmax(array.shape))
    where = (rows if n == along else column * (size > 1) for n, size in enumerate(array.shape))
    return np.asarray(array[tuple(where)])
