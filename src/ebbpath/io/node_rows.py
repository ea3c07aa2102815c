"""What every table that speaks of a graph's nodes shares: opening it, and resolving its ids."""

import io
import os
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress

from ebbpath.errors import FileFormatError, UnknownNodeError
from ebbpath.graph import Graph
from ebbpath.io.ids import resolve_label
from ebbpath.io.table import Table
from ebbpath.io.text import FilePath, Text, open_text, path_name
from ebbpath.io.writers import arrow, csv_pieces

_PARQUET_MARK = b"PAR1"


@contextmanager
def open_table_text(path: FilePath) -> Iterator[Text]:
    """As `open_text`. A Parquet file is read as the CSV that it would be saved as."""
    name = path_name(path)
    if not _is_parquet(os.path.expanduser(name)):
        with open_text(path) as text:
            yield text
        return
    parquet = arrow("pyarrow.parquet", f"cannot read {name}")
    try:
        with open(os.path.expanduser(name), "rb") as file:
            frame = parquet.read_table(file).to_pandas(integer_object_nulls=True)
    except (OSError, ValueError, KeyError, TypeError, NotImplementedError) as error:
        raise FileFormatError(f"{name}: this Parquet file is damaged ({error})") from None
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    yield Text(io.BytesIO("".join(csv_pieces(frame)).encode()), name)


def chosen_cells(
    table: Table, positions: Sequence[int], expected: str
) -> Iterator[tuple[int, list[bytes]]]:
    """The line of each row, and its cells at `positions`, of which the first must be filled."""
    width = len(table.header.cells) if table.header else max(positions) + 1
    for rows in table.blocks():
        for line, cells in rows.tolist():
            chosen = [cells[at] if at < len(cells) else b"" for at in positions]
            if cells[width:] not in ([], [b";"]) or not chosen[0]:  # TNTP ends a row with `;`.
                raise table.text.error(line, f"expected {expected}")
            if table.header and len(cells) < width:
                table.check_width(line, len(cells), width)
            yield line, chosen


def label_in(text: Text, graph: Graph, cell: bytes, line: int) -> Hashable:
    """The node that a cell names."""
    try:
        return resolve_label(graph, text.decode(cell, line))
    except UnknownNodeError as error:
        raise UnknownNodeError(f"{text.place(line)}: {error}") from None


def _is_parquet(name: str) -> bool:
    with suppress(OSError):
        if os.path.isfile(name):  # Looking into a pipe would use it up.
            with open(name, "rb") as file:
                start = file.read(64)
            return start.startswith(_PARQUET_MARK) and b"\0" in start
    return False
