"""From the words of a command line to the graph, the structure and the updates that they name."""

import os
import stat
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

import typer

from ebbpath.cli.messages import announce_compiling, say
from ebbpath.cli.options import STANDARD_STREAM, MethodName
from ebbpath.errors import InputError, UnknownNodeError
from ebbpath.graph import Graph
from ebbpath.io import load_graph
from ebbpath.io.ids import resolve_label
from ebbpath.io.output import check_output
from ebbpath.io.updates import read_updates
from ebbpath.methods import require_positive, require_undirected
from ebbpath.paths import ShortestPaths
from ebbpath.updates import Update

if TYPE_CHECKING:
    from ebbpath.hopsets import Plan


@dataclass(frozen=True)
class Settings:
    """The options that shape the structure. Those that clash are refused before any reading."""

    epsilon: float
    cutoff: float | None
    method: MethodName
    seed: int | None
    layers: int | None
    max_memory: float | None

    def __post_init__(self) -> None:
        if self.method != MethodName.HOPSET:
            for name, value in (("--layers", self.layers), ("--max-memory", self.max_memory)):
                if value is not None:
                    raise typer.BadParameter("it needs --method hopset", param_hint=[name])
        elif not self.epsilon:
            raise typer.BadParameter(
                "--method hopset is approximate and needs a value above 0; "
                "--method repair gives exact distances",
                param_hint=["--epsilon"],
            )


def check_files(output: str | None, *inputs: str | None) -> None:
    """Refuse, before any work, an output that cannot be written or would replace an input."""
    if output is None:
        return
    for path in filter(None, inputs):
        with suppress(OSError):  # A missing input is reported when it is read.
            read = os.stat(0 if path == STANDARD_STREAM else os.path.expanduser(path))
            written = os.stat(os.path.expanduser(output))
            if stat.S_ISREG(written.st_mode) and os.path.samestat(read, written):
                raise InputError(f"{output} is also an input; give --output another name")
    check_output(output)


def open_graph(
    path: str, format: str | None, weight: str | None, directed: bool | None, columns: str | None
) -> Graph:
    """Read the graph, and say what was decided about it."""
    announce_compiling()
    names = None if columns is None else [name.strip() for name in columns.split(",")]
    loaded = load_graph(path, format=format, weight=weight, directed=directed, columns=names)
    for note in loaded.notes:
        say(note)
    return loaded.graph


def listed_updates(path: str | None, graph: Graph) -> list[Update]:
    """The updates that are known beforehand: those of a file, but not of standard input."""
    return [] if path is None or path == STANDARD_STREAM else read_updates(path, graph)


def start_paths(graph: Graph, sources: list[str], settings: Settings) -> ShortestPaths:
    """The distances from the nodes that `--source` names."""
    try:
        labels = [resolve_label(graph, text) for text in sources]
    except UnknownNodeError as error:
        raise UnknownNodeError(f"--source: {error}") from None
    return ShortestPaths(
        graph,
        labels,
        epsilon=settings.epsilon,
        cutoff=settings.cutoff,
        method=settings.method.value,
        seed=settings.seed,
        plan=None
        if settings.layers is None
        else make_plan(graph, settings.epsilon, settings.layers, settings.max_memory),
        max_memory=settings.max_memory,
    )


def make_plan(graph: Graph, epsilon: float, layers: int | None, max_memory: float | None) -> "Plan":
    """The plan of the hop sets. A graph that they cannot take is refused in the user's labels."""
    require_undirected(graph, "method 'hopset'")
    require_positive(graph, "method 'hopset'")
    from ebbpath.hopsets import plan  # Its kernels take time to load.

    return plan(graph, epsilon, layers, max_memory=max_memory)
