"""Pictures of results. Each function returns a Matplotlib figure and needs no screen.

Edges without a colour are drawn as one broken line, and on a large graph the edges become pixels
even in an SVG, so a hundred thousand of them take seconds.
"""

import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ebbpath.engines import RepairEngine
from ebbpath.errors import InputError, UnsupportedError
from ebbpath.graph import Graph, require_graph
from ebbpath.io.output import check_writable, whole_file
from ebbpath.io.text import FilePath
from ebbpath.paths import ShortestPaths

try:
    from matplotlib import colormaps
    from matplotlib.collections import LineCollection
    from matplotlib.colors import ListedColormap, LogNorm, Normalize
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator
except ImportError:
    raise UnsupportedError(
        "pictures need Matplotlib: install ebbpath's plot extra, or run pip install matplotlib"
    ) from None

__all__ = ["criticality_map", "damage_map", "replay_curve", "save"]

_HEAT = ListedColormap(colormaps["YlOrRd"](np.linspace(0.25, 1, 256)))
_GREY, _CLOSED, _SOURCE, _CUT_OFF = "#c4c4c4", "#2f8fef", "#0b8a3e", "#2b1a47"
_MOST_VECTOR_EDGES = 10_000
_MOST_CROSSES = 60
_RANKED = 5


def damage_map(paths: ShortestPaths) -> Figure:
    """What the updates so far have done: edges coloured by the exact extra distance at their ends,
    with closed and slowed links, sources, and nodes that are cut off."""
    if not isinstance(paths, ShortestPaths):
        raise InputError(f"damage_map takes a ShortestPaths, not {type(paths).__name__}")
    graph, layout = paths.graph, paths.graph._layout
    drawing, weights = _Map(graph), paths._current[layout.topology.edge_arcs]
    old, new = (
        RepairEngine(layout.topology, each, paths._sources).estimates[layout.ids]
        for each in (graph._weights, weights)
    )
    kept, lost = (old < np.inf) & (new < np.inf), (old < np.inf) & (new == np.inf)
    extra = np.subtract(new, old, out=np.zeros(len(old)), where=kept)
    # An edge takes its colour from the end that suffers less, so a colour never spills over.
    along = np.minimum(extra[graph._tails], extra[graph._heads])
    closed = (weights == np.inf) & (graph._weights < np.inf)
    drawing.heat(along * ~closed, Normalize(0, extra.max(initial=0) or 1), "extra distance", 1.4)
    drawing.lines(lost[graph._tails] & lost[graph._heads] & ~closed, _CUT_OFF, 1)
    drawing.points(lost, "cut off", color=_CUT_OFF, s=max(1.0, 12 * drawing.width**2), linewidths=0)
    drawing.lines((weights > graph._weights) & ~closed, "#b45fd6", 2.2, "slowed")
    drawing.lines(closed, _CLOSED, 2.2, "closed")
    if closed.sum() <= _MOST_CROSSES:  # One short edge would be lost on a large map.
        x, y = drawing.segments[closed].mean(axis=1).T
        drawing.axes.scatter(x, y, marker="x", s=22, color=_CLOSED, zorder=4)
    drawing.sources(layout.positions[paths._sources])
    title = f"Edges closed: {closed.sum():,}.  Nodes cut off: {lost.sum():,}.  "
    return drawing.finish(f"{title}Nodes further away: {(extra > 0).sum():,}.")


def criticality_map(graph: Graph, table: pd.DataFrame, sources: Any = None) -> Figure:
    """The result of `criticality`: edges coloured by extra distance, those that cut demand off,
    and the five with the largest extra distance numbered."""
    drawing = _Map(require_graph(graph))
    _require_columns(table, "criticality", "extra_distance", "cut_off")
    if len(table) != graph.edge_count:
        raise InputError(f"the table has {len(table):,} rows, the graph {graph.edge_count:,} edges")
    extra, cut_off = table.sort_index()[["extra_distance", "cut_off"]].to_numpy().T
    # Most edges cost a little. Colouring only the top three decades keeps the main routes legible.
    top = extra.max(initial=0) or 1
    shown = np.where(extra >= top / 1000, extra, 0)
    serious = cut_off > cut_off.max(initial=0) / 10
    drawing.heat(
        shown,
        LogNorm(top / 1000, top),
        "extra distance if this edge alone fails",
        3 / drawing.width,
    )
    label = f"cuts off {cut_off[serious].min():,.6g} or more" if serious.any() else None
    drawing.lines(serious, _CUT_OFF, 1.4, label)
    ranked = table.sort_index().nlargest(2 * _RANKED, "extra_distance").query("extra_distance > 0")
    ends = np.sort([graph._tails[ranked.index], graph._heads[ranked.index]], axis=0).T
    for rank, edge in enumerate(ranked.index[~pd.DataFrame(ends).duplicated()][:_RANKED]):
        angle = 2 * math.pi * rank / _RANKED + 1  # They often lie side by side.
        drawing.axes.annotate(
            str(rank + 1),
            drawing.segments[edge].mean(axis=0),
            (30 * math.cos(angle), 30 * math.sin(angle)),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=8,
            bbox={"boxstyle": "circle", "facecolor": "white", "linewidth": 0.8},
            arrowprops={"arrowstyle": "-", "linewidth": 0.8, "shrinkB": 0},
            zorder=6,
        )
    if sources is not None:
        drawing.sources(graph._labels.one_or_many(sources, "sources"))
    return drawing.finish("Which links matter")


def replay_curve(table: pd.DataFrame) -> Figure:
    """The result of `replay`: reach and mean distance after each update."""
    _require_columns(table, "replay", "reachable", "mean_distance")
    figure = Figure(figsize=(8, 5), layout="constrained")
    panels, steps = figure.subplots(2, sharex=True), np.arange(1, len(table) + 1)
    lines = [
        ("reachable", "nodes reachable", _CUT_OFF),
        ("mean_distance", "mean distance", "#d9480f"),
    ]
    for axes, (column, label, colour) in zip(panels, lines, strict=True):
        marker = "o" if len(table) <= 50 else ""
        axes.plot(steps, table[column], color=colour, drawstyle="steps-post", marker=marker, ms=3)
        axes.set_ylabel(label)
        axes.ticklabel_format(useOffset=False, scilimits=(-4, 9))
        axes.grid(alpha=0.3)
    for axis in (panels[0].yaxis, panels[1].xaxis):
        axis.set_major_locator(MaxNLocator(6, integer=True))
    panels[1].set_xlabel("updates applied")
    return figure


def save(figure: Figure, path: FilePath) -> None:
    """Write a PNG or an SVG, by the file's extension, whole or not at all."""
    kind = check_picture(path)
    with whole_file(path) as file:
        figure.savefig(file, format=kind, dpi=130)


def check_picture(path: FilePath) -> str:
    """Refuse a file that `save` could not write. Returns its format."""
    kind = Path(path).suffix[1:].lower()
    if kind not in ("png", "svg"):
        raise InputError(f"{path}: a picture's name must end in .png or .svg")
    check_writable(path)
    return kind


def places_of(graph: Graph) -> NDArray[np.float64]:
    """The coordinates that a map needs."""
    if graph._coordinates is None or not np.isfinite(graph._coordinates).all(axis=1).any():
        raise InputError(
            "a map needs coordinates, and this graph has none; "
            "give a table id,x,y as coordinates= (--coordinates FILE)"
        )
    return graph._coordinates


def _require_columns(table: Any, maker: str, *names: str) -> None:
    if not isinstance(table, pd.DataFrame) or not set(names) <= set(table.columns):
        raise InputError(f"expected the table from {maker}, with the columns {', '.join(names)}")


class _Map:
    """A figure with the whole graph in grey."""

    def __init__(self, graph: Graph) -> None:
        self._places = places = places_of(graph)
        self.segments = np.stack([places[graph._tails], places[graph._heads]], axis=1)
        self.width = float(np.clip(70 / math.sqrt(graph.edge_count + 1), 0.25, 1.3))
        self._as_pixels = graph.edge_count > _MOST_VECTOR_EDGES
        known = places[np.isfinite(places).all(axis=1)]
        in_degrees = (np.abs(known) <= (180, 85)).all() and (known != np.round(known)).any()
        aspect = 1 / math.cos(math.radians(known[:, 1].mean())) if in_degrees else 1
        wide, high = np.ptp(known, axis=0)
        height = np.clip(7 * aspect * high / wide if wide else 7, 3, 9)
        self._figure = Figure(figsize=(8.2, height + 0.8), layout="constrained")
        self.axes = self._figure.add_subplot(aspect=aspect)
        self.axes.set_axis_off()
        self.axes.margins(0.02)
        self.lines(np.full(graph.edge_count, True), _GREY, 0.8)

    def lines(self, chosen: Any, colour: str, thickness: float, label: str | None = None) -> None:
        if chosen.any():
            broken = np.pad(self.segments[chosen], [(0, 0), (0, 1), (0, 0)], constant_values=np.nan)
            style: Any = {"color": colour, "linewidth": thickness * self.width, "zorder": 2}
            self.axes.plot(
                *broken.reshape(-1, 2).T, rasterized=self._as_pixels, label=label, **style
            )

    def heat(
        self, values: NDArray[np.float64], scale: Normalize, label: str, emphasis: float
    ) -> None:
        """Colour the edges with a positive value, the largest on top and the thickest."""
        order = np.argsort(values)[len(values) - (values > 0).sum() :]
        if order.size:
            widths = self.width * (1.1 + emphasis * np.asarray(scale(values[order])) ** 2)
            segments: Any = self.segments[order]
            lines = LineCollection(segments, array=values[order], cmap=_HEAT, norm=scale, zorder=2)
            lines.set(linewidth=widths, capstyle="round", rasterized=self._as_pixels)
            self.axes.add_collection(lines)
            self._figure.colorbar(lines, label=label, shrink=0.6, aspect=30)

    def points(self, chosen: Any, label: str, **style: Any) -> None:
        x, y = self._places[chosen].T
        if len(x):
            pixels = len(x) > _MOST_VECTOR_EDGES
            self.axes.scatter(
                x, y, label=label, zorder=style.pop("zorder", 3), rasterized=pixels, **style
            )

    def sources(self, positions: Any) -> None:
        size = 130 if len(positions) <= 60 else 25
        self.points(
            positions, "source", marker="P", s=size, color=_SOURCE, edgecolors="white", zorder=5
        )

    def finish(self, title: str) -> Figure:
        self.axes.set_title(title, fontsize=11)
        if self.axes.get_legend_handles_labels()[0]:
            legend = self._figure.legend(loc="outside lower center", ncols=4, frameon=False)
            for handle in legend.legend_handles:  # At the size of a large map they would vanish.
                sample: Any = handle
                sample.set_sizes([60]) if hasattr(sample, "set_sizes") else sample.set_linewidth(
                    2.5
                )
        return self._figure
