"""Node ids as text, and the labels that they stand for.

Ids keep their identity: those of a graph become integers only if every one of them is written
just as Python would print it. So `007` and `7` stay two nodes, and `NA` is a name.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Hashable, Iterator
from itertools import count
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ebbpath.graph import Graph
from ebbpath.io.cells import Cells
from ebbpath.io.text import Text, shorten
from ebbpath.labels import label_array

_INTEGER = r"0|-?[1-9][0-9]{0,99}"
_CANONICAL = re.compile(_INTEGER)
_WHOLE = re.compile(rf"({_INTEGER})(?:\.0+)?")
_SUSPECT = re.compile(rf"^(?:({_INTEGER})\.0|[0-9][.,][0-9]+E\+[0-9]+)$", re.MULTILINE)


def resolve_label(graph: Graph, text: str) -> Hashable:
    """The label that a typed or tabled text means: `42` finds node 42 or node "42".

    Raises `UnknownNodeError` if the graph has no such node.
    """
    for reading in _readings(text):
        if reading in graph._labels:
            return reading
    text = text.strip()
    numbered = graph._labels.index.dtype == np.int64 and _CANONICAL.fullmatch(text)
    raise graph._labels.unknown(int(text) if numbered else text)


def _readings(text: str) -> Iterator[Hashable]:
    whole = _WHOLE.fullmatch(text.strip())
    yield text
    yield text.strip()
    if whole:
        yield int(whole[1])
    yield unicodedata.normalize("NFC", text.strip())
    yield unicodedata.normalize("NFD", text.strip())


class EdgeEnds:
    """Collects the two id columns of an edge list, a block at a time."""

    def __init__(self, text: Text) -> None:
        self._text = text
        self._blocks: list[NDArray[Any]] = []  # Tails and heads in turn: ids, or else codes.
        self._codes: defaultdict[bytes, int] = defaultdict(count().__next__)
        self._lines: list[NDArray[np.intp]] = []  # By code, where the id is first seen as text.

    def add(self, tails: Cells, heads: Cells) -> None:
        """Take the ends of some more edges."""
        starts, ends = _in_turn(tails.starts, heads.starts), _in_turn(tails.ends, heads.ends)
        cells = Cells(tails.data, starts, ends, np.repeat(tails.lines, 2))
        if not self._codes and (numbers := cells.integers()) is not None:
            self._blocks.append(numbers)
            return
        if not self._codes:
            self._blocks = [self._encode(ids.astype(bytes).tolist()) for ids in self._blocks]
            self._lines.append(np.zeros(len(self._codes), np.intp))
        known = len(self._codes)
        codes = self._encode(cells.tolist())
        highest = np.maximum.accumulate(np.maximum(codes, known - 1))
        self._lines.append(cells.lines[np.diff(highest, prepend=known - 1) > 0])
        self._blocks.append(codes)

    def finish(self) -> tuple[NDArray[Any], NDArray[np.int32], NDArray[np.int32]]:
        """The labels, and the positions of the tails and the heads among them."""
        ends = np.concatenate(self._blocks)
        self._blocks.clear()
        if not self._codes:
            labels, positions = _rank(ends)
        else:
            labels, by_code = self._labels()
            positions = by_code[ends]
        return labels, positions[0::2], positions[1::2]

    def _encode(self, ids: list[bytes]) -> NDArray[np.int32]:
        return np.fromiter(map(self._codes.__getitem__, ids), np.int32, len(ids))

    def _labels(self) -> tuple[NDArray[Any], NDArray[np.int32]]:
        lines = np.concatenate(self._lines).tolist()
        names = list(map(self._text.decode, self._codes, lines))
        if "" in names:
            raise self._text.error(lines[names.index("")], "a node id is blank")
        if all(map(_CANONICAL.fullmatch, names)):
            return _rank(label_array(map(int, names), "ids"))
        self._refuse_damaged_numbers(names, lines)
        if all(map(bytes.isascii, self._codes)):
            return np.array(names, object), np.arange(len(names), dtype=np.int32)
        positions, labels = pd.factorize(np.array(names, object))
        return np.asarray(labels, object), positions.astype(np.int32)

    def _refuse_damaged_numbers(self, names: list[str], lines: list[int]) -> None:
        for suspect in _SUSPECT.finditer("\n".join(names)):
            if suspect[1] is None:
                problem = "looks like a long number that a spreadsheet has rounded"
            elif suspect[1].encode() in self._codes:
                problem = f"may or may not be the same node as {suspect[1]!r}"
            else:
                continue
            if suspect[0] in names:
                raise self._text.error(
                    lines[names.index(suspect[0])],
                    f"the id {shorten(suspect[0])} {problem}; save ids as whole numbers or text",
                )


def _in_turn(first: NDArray[np.intp], second: NDArray[np.intp]) -> NDArray[np.intp]:
    return np.stack([first, second], axis=1).ravel()


def _rank(ids: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.int32]]:
    """The distinct integers in rising order, and the position of each id among them."""
    if ids.dtype == np.int64 and ids.min() >= 0 and ids.max() < 2 * len(ids):
        present = np.zeros(ids.max() + 1, np.bool_)
        present[ids] = True
        return np.flatnonzero(present), (np.cumsum(present, dtype=np.int32) - 1)[ids]
    positions, labels = pd.factorize(ids, sort=True)
    return np.asarray(labels), positions.astype(np.int32)
