"""Shortest-path distances that stay up to date while a network loses edges or slows down.

Names are imported on first use, so that `ebbpath --help` does not wait for NumPy or Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ebbpath.errors import (
    EbbpathError,
    FileFormatError,
    InputError,
    LimitError,
    NoPathError,
    UnknownEdgeError,
    UnknownNodeError,
    UnsupportedError,
)

if TYPE_CHECKING:
    from ebbpath import engines, generators, hopsets
    from ebbpath.changes import Changes
    from ebbpath.graph import Graph
    from ebbpath.io import read_graph
    from ebbpath.oracle import DistanceOracle
    from ebbpath.paths import ShortestPaths

__all__ = [
    "Changes",
    "DistanceOracle",
    "EbbpathError",
    "FileFormatError",
    "Graph",
    "InputError",
    "LimitError",
    "NoPathError",
    "ShortestPaths",
    "UnknownEdgeError",
    "UnknownNodeError",
    "UnsupportedError",
    "engines",
    "generators",
    "hopsets",
    "read_graph",
]

_SUBMODULES = {"engines", "generators", "hopsets"}
_HOMES = {
    "Changes": "changes",
    "DistanceOracle": "oracle",
    "Graph": "graph",
    "ShortestPaths": "paths",
    "read_graph": "io",
}


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(f"ebbpath.{name}")
    if name == "__version__":
        return import_module("importlib.metadata").version("ebbpath")
    if name not in _HOMES:
        raise AttributeError(f"module 'ebbpath' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"ebbpath.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted(__all__)
