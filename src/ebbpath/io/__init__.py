"""Reading graphs from files. `read_graph` is public; the rest serves the command line."""

from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import NamedTuple

from ebbpath.errors import InputError
from ebbpath.graph import Graph
from ebbpath.io.arcs import Request, build_graph
from ebbpath.io.formats import choose_reader
from ebbpath.io.text import FilePath, open_text

__all__ = ["read_graph"]


class LoadedGraph(NamedTuple):
    """A graph, and sentences on what was decided while reading it."""

    graph: Graph
    notes: list[str]


def read_graph(
    path: FilePath,
    *,
    format: str | None = None,
    weight: str | int | None = None,
    directed: bool | None = None,
    columns: Sequence[str | int] | None = None,
) -> Graph:
    """Read a DIMACS, PACE or METIS file or an edge list, plain or packed with gzip, xz or bz2.

    `format` is "dimacs", "pace", "metis" or "edgelist", and is recognised if left out. In an edge
    list, `columns` is `(u, v)` or `(u, v, weight)` and `weight` is the weight's column alone, by
    header name or position from 0. With `columns=(u, v)` and no `weight`, every edge weighs 1.

    If every arc has a twin of equal weight, the graph is undirected and each pair is one edge.
    Otherwise DIMACS is directed, as is a list whose comment says "Directed", and the rest are
    undirected. `directed` overrides this.

    Raises `FileFormatError`, with the line, for a file that is damaged or whose columns cannot be
    guessed safely, `LimitError` for one past a limit, and `InputError` if it cannot be opened.
    """
    return load_graph(path, format=format, weight=weight, directed=directed, columns=columns).graph


def load_graph(
    path: FilePath,
    *,
    format: str | None = None,
    weight: str | int | None = None,
    directed: bool | None = None,
    columns: Sequence[str | int] | None = None,
) -> LoadedGraph:
    """As `read_graph`, with notes for the user."""
    if directed not in (None, True, False):
        raise InputError(f"directed must be True, False or None, not {directed!r}")
    if weight is not None and not _is_column(weight):
        raise InputError(f"weight must be the name or position of a column, not {weight!r}")
    request = Request(weight, None if columns is None else _column_list(columns))
    with open_text(path) as text:
        arcs = choose_reader(text, format)(text, request)
        return LoadedGraph(build_graph(text, arcs, directed), text.notes)


def _is_column(column: object) -> bool:
    return isinstance(column, str | Integral) and not isinstance(column, bool)


def _column_list(columns: Sequence[str | int]) -> list[str | int]:
    ordered = isinstance(columns, Iterable) and not isinstance(columns, str | bytes | set)
    chosen = list(columns) if ordered else []
    if len(chosen) not in (2, 3) or not all(map(_is_column, chosen)):
        raise InputError(
            f"columns must be (u, v) or (u, v, weight), as names or positions, not {columns!r}"
        )
    return chosen
