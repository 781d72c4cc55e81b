"""The way in: any file as a stream of blocks."""

from collections.abc import Callable, Generator, Iterator, Mapping
from pathlib import Path

from streamchain.ingest.files.arrays import MAGIC, read_array
from streamchain.ingest.files.block import Block
from streamchain.ingest.files.dumps import Dump, is_dump
from streamchain.ingest.files.lines import Lines
from streamchain.ingest.files.options import ReadOptions
from streamchain.ingest.files.order import oldest_first
from streamchain.ingest.files.source import Source, open_source
from streamchain.ingest.files.table import read_table
from streamchain.ingest.settings import MessageLimits, MessageSettings


def read_file(
    path: str | Path,
    options: ReadOptions,
    *,
    topics: Mapping[str, MessageSettings] | None = None,
    limits: MessageLimits | None = None,
    note: Callable[[str], None] = lambda _: None,
    advance: Callable[[int], None] = lambda _: None,
) -> Generator[Block, None, None]:
    """The points of a file, or of standard input for `-`, oldest first. Raises FileError.

    Args:
        topics: With `limits`, how to decode a dump of messages.
        note: Told of each choice that the file left open.
        advance: Told of the bytes read.
    """
    with open_source(path, note, advance) as source:
        batches = _batches(source, options, topics or {}, limits or MessageLimits())
        blocks = oldest_first(source, batches)
        if (first := next(blocks, None)) is None:
            raise source.error("there are no values in it")
        yield first
        yield from blocks


def _batches(
    source: Source,
    options: ReadOptions,
    topics: Mapping[str, MessageSettings],
    limits: MessageLimits,
) -> Iterator[list[Block]]:
    if source.head.startswith(MAGIC):
        return read_array(source, options)
    lines = Lines(source, options.encoding)
    lines.skip(options.skip)
    if not options.delimiter and is_dump(lines.peek()):
        return iter(Dump(lines, options, topics, limits))
    if "".join(map(str.strip, lines.peek()[:3])).startswith(('{"', "[{", '["')):
        raise source.error(
            "this is one JSON document; write an object a line, as `jq -c '.[]'` does"
        )
    return read_table(lines, options)
