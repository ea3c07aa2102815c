"""Reading pairs of nodes: two bare columns, or those that a header names as the ends."""

from collections.abc import Hashable
from functools import cache

from ebbpath.errors import UnknownNodeError
from ebbpath.graph import Graph
from ebbpath.io.columns import end_columns
from ebbpath.io.ids import resolve_label
from ebbpath.io.table import Table
from ebbpath.io.text import FilePath, open_text


def read_pairs(path: FilePath, graph: Graph) -> tuple[list[Hashable], list[Hashable]]:
    """The first and the second label of each row."""
    resolve = cache(lambda word: resolve_label(graph, word))
    us, vs = [], []
    with open_text(path) as text:
        table = Table(text)
        table.find_header(lambda names: len(end_columns(names)) == 1)
        ends, width = (0, 1), 2
        if table.header:
            line, names = table.header
            ends, width = end_columns(names)[0], len(names)
            if all(names[end] in graph._labels for end in ends):
                raise text.error(line, "this row may be a header or a pair; use other column names")
        for rows in table.blocks():
            for line, cells in rows.tolist():
                if len(cells) > width or not all(end < len(cells) and cells[end] for end in ends):
                    raise text.error(line, "expected two nodes, or a header that names u and v")
                try:
                    us.append(resolve(text.decode(cells[ends[0]], line)))
                    vs.append(resolve(text.decode(cells[ends[1]], line)))
                except UnknownNodeError as error:
                    raise UnknownNodeError(f"{text.place(line)}: {error}") from None
    return us, vs
