"""Parquet files, read a batch at a time by pyarrow."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import parquet, types

from streamchain.files.block import Block
from streamchain.files.cells import Cells, tidy_name
from streamchain.files.header import Header
from streamchain.files.options import ReadOptions
from streamchain.files.rows import batch_rows, numbered
from streamchain.files.series_column import may_name_sources
from streamchain.files.source import MAX_UNPACKED_BYTES, FileSource, some_of
from streamchain.files.table import read_rows
from streamchain.messages.vocabulary import is_metadata_field, is_series_field, is_time_field

_BUFFER_BYTES = 1 << 20


def read(source: FileSource, options: ReadOptions) -> Iterator[list[Block]]:
    """The file as a table. The fields of a struct are columns such as `device.id`."""
    with source.on_disk() as path, path.open("rb") as opened:
        metadata = parquet.read_metadata(opened)
        if any(
            metadata.row_group(n).total_byte_size > MAX_UNPACKED_BYTES
            for n in range(metadata.num_row_groups)
        ):
            raise source.too_large("a row group of it", "write it with a smaller row_group_size")
        # As dictionaries, texts take their space once however many rows have them.
        leaves = [metadata.schema.column(n) for n in range(metadata.num_columns)]
        texts = [leaf.path for leaf in leaves if leaf.physical_type == "BYTE_ARRAY"]
        file = parquet.ParquetFile(
            opened,
            metadata=metadata,
            read_dictionary=texts,
            buffer_size=_BUFFER_BYTES,
            pre_buffer=False,
        )
        fields = _flattened(file.schema_arrow.empty_table()).schema
        if nested := [field.name for field in fields if not _is_plain(field)]:
            source.note(f"left out {some_of(nested)}, for holding lists or bytes")
        plain = [field for field in fields if _is_plain(field)]
        if not plain or (nested and not options.columns and not any(map(_may_be_measured, plain))):
            raise source.error("it has no column of plain numbers; write a row for each reading")
        names = [field.name for field in plain]
        tables = (
            _flattened(pa.Table.from_batches([batch]))
            for batch in file.iter_batches(batch_rows(len(names)), columns=names, use_threads=False)
        )
        batches = ([_cells(table[name].combine_chunks()) for name in names] for table in tables)
        units = [_unit(field.type) for field in plain]
        header = Header(None, list(map(tidy_name, names)), None, units)
        yield from read_rows(source, header, numbered(batches), options)


def _flattened(table: Any) -> Any:
    while any(map(types.is_struct, table.schema.types)):
        table = table.flatten()
    return table


def _may_be_measured(field: Any) -> bool:
    describes = is_metadata_field(field.name) or is_time_field(field.name)
    return not (describes or types.is_temporal(field.type) or _names_series(field))


def _names_series(field: Any) -> bool:
    """A bare `id` or `key` may be each row's own, and a `signal` the values."""
    is_known = is_series_field(field.name) or may_name_sources(field.name)
    return (
        is_known
        and field.name.lower() not in ("id", "key", "signal")
        and not types.is_floating(field.type)
    )


def _is_plain(field: Any) -> bool:
    """Bytes count where they name the series, as a UUID or an older writer's text does."""
    kind = field.type.value_type if types.is_dictionary(field.type) else field.type
    if _names_series(field):
        return not types.is_nested(getattr(kind, "storage_type", kind))
    is_bytes = (
        types.is_binary(kind) or types.is_large_binary(kind) or types.is_fixed_size_binary(kind)
    )
    return not (types.is_nested(kind) or is_bytes or isinstance(kind, pa.BaseExtensionType))


def _unit(kind: Any) -> str:
    if types.is_timestamp(kind) and kind.tz:
        return "UTC"
    return kind.unit if types.is_duration(kind) else ""


def _text(cell: object) -> str:
    if isinstance(cell, bytes):
        return cell.decode(errors="backslashreplace")
    return "" if cell is None else str(cell)


def _cells(array: Any) -> Cells:
    kind = array.type
    if types.is_dictionary(kind):
        texts = list(map(_text, array.dictionary.to_pylist()))
        indices = array.indices.cast(pa.int64()).fill_null(len(texts)).to_numpy()
        return list(np.array([*texts, ""], object)[indices])
    if types.is_decimal(kind):
        array = array.cast(pa.string()).cast(pa.float64())  # The direct cast is not the nearest.
    elif types.is_duration(kind):
        array = array.cast(pa.int64())
    elif not (types.is_integer(kind) or types.is_floating(kind) or types.is_timestamp(kind)):
        return list(map(_text, array.to_pylist()))
    return np.asarray(array.to_numpy(zero_copy_only=False))
