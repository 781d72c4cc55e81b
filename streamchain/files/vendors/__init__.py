"""Exports whose layout is their vendor's own, each known by how its header begins."""

import re
from collections.abc import Callable, Iterator
from itertools import islice

from streamchain.files.block import Block
from streamchain.files.lines import Lines
from streamchain.files.numbers import is_number
from streamchain.files.options import ReadOptions
from streamchain.files.vendors.historians import read_influxdb, read_wincc
from streamchain.files.vendors.labview import read_labview
from streamchain.files.vendors.oscilloscopes import read_headed, read_rigol, read_sidebar

# Matched from the start of a line, without quotes and spaces. The first group is the delimiter.
_EXPORTS: dict[str, Callable[[Lines, str, ReadOptions], Iterator[list[Block]]]] = {
    r"LabVIEWMeasurement([,;\t]|$)": read_labview,
    r"(?:X|CH\d)(?=([,;\t])).*\1Start\1Increment(?:\1|$)": read_rigol,
    r"(?:CH|MATH|Time)[\w()]*([,;\t]).*\btInc=": read_rigol,
    r"RecordLength([,;\t])(?:[^,;\t\n]*\1){1,2}Source\1(?!\1).": read_sidebar,
    r"RecordLength([,;\t])[^,;\t\n]*\1(?:Points|(?![-+\d.]))\1\1?[-+\d.]": read_sidebar,
    r"RecordLength([,;\t])(?:[^,;\t\n]*\1){2}[-+\d.][^,;\t\n]*\1(?!\1).": read_sidebar,
    r"RecordLength([,;\t])(?:Analog:|.*\nSampleInterval\1CH\d)": read_headed,
    r"LECROY[^,;\t\n]*([,;\t]).*\nSegments\1": read_headed,
    r"(?:[,;\t].*\n)?Revision:([,;\t]).*\nType:\1.*\nStart:": read_headed,
    r"VarName([,;\t])TimeString\1VarValue": read_wincc,
    r"(?:#group|#datatype|#default|(?=.result.table.))([,;\t])": read_influxdb,
}
_MAX_TITLE_LINES = 4
_LINES_JUDGED = 4
_MAX_CHARACTERS_JUDGED = 2000


def known_export(lines: Lines, options: ReadOptions) -> Iterator[list[Block]] | None:
    """The points of the file, if it is one of these, perhaps under a title."""
    filled = ((n, line) for n, line in enumerate(lines.peek()) if line.strip(" ,;\t"))
    top = list(islice(filled, _MAX_TITLE_LINES + _LINES_JUDGED))
    for count, (at, _) in enumerate(top[: _MAX_TITLE_LINES + 1]):
        some = (line[:_MAX_CHARACTERS_JUDGED] for _, line in top[count : count + _LINES_JUDGED])
        bare = re.sub('[" \xa0]', "", "\n".join(some))
        for opening, read in _EXPORTS.items():
            if found := re.match(opening, bare, re.IGNORECASE | re.MULTILINE):
                if count:
                    lines.source.note("the lines above it are read as a title", lines.number + at)
                lines.skip(at)
                return read(lines, found[1] or "\t", options)
        if is_number(re.split(r"[,;\t\n]", bare)[0]):
            break
    return None
