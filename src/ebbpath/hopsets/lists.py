"""Many sorted lists in a few flat arrays: balls, the index of balls, and adjacency.

Each list is a run of entries in rising order of `ids`. An entry may also have a value and a link.
A list that outgrows its run moves to the end of the pool, which is packed afresh when it is full.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ebbpath.engines.jit import inline, kernel
from ebbpath.engines.state import State
from ebbpath.engines.topology import Floats, Ids, Ints


class Lists(State):
    starts: Ints
    sizes: Ints
    ids: Ids
    values: Floats  # Empty if entries have none; likewise `links`.
    links: Ids

    def run(self, owner: int) -> slice:
        """The places of one list."""
        return slice(self.starts[owner], self.starts[owner] + self.sizes[owner])


def packed(sizes: Ints, ids: Ids, values: Floats | None = None, links: Ids | None = None) -> Lists:
    """Lists that follow one another without gaps."""
    values = np.empty(0) if values is None else values
    links = np.empty(0, np.uint32) if links is None else links
    return Lists(np.cumsum(sizes) - sizes, sizes, ids, values, links)


class Pool:
    """Lists whose contents can be replaced. Read `lists` anew after each change."""

    def __init__(self, sizes: Ints, *, values: bool, links: bool) -> None:
        """Empty lists with room for this many entries each."""
        self._values, self._links = values, links
        self._allocate(sizes)

    @classmethod
    def of(cls, parts: Iterable[Lists], count: int, *, links: bool = True) -> "Pool":
        """`count` lists with values, taken from one part after the other."""
        pool, done = cls(np.zeros(count, np.int64), values=True, links=links), 0
        for part in parts:
            owners = np.arange(done, done + len(part.sizes))
            done += len(owners)
            expected = (pool._top + len(part.ids)) * (count - done) // max(done, 1)
            pool._place(owners, part.sizes, spare=2 * expected)
            _copy(part, pool.lists, owners)
        return pool

    def _allocate(self, rooms: Ints, spare: int = 0) -> None:
        self._rooms, self._top = rooms.copy(), int(rooms.sum())
        # The system backs the spare part with memory only once it is used.
        capacity = self._top + self._top // 2 + spare + 16
        self.lists = Lists(
            np.cumsum(rooms) - rooms,
            np.zeros(len(rooms), np.int64),
            np.empty(capacity, np.uint32),
            np.empty(capacity if self._values else 0),
            np.empty(capacity if self._links else 0, np.uint32),
        )

    def replace(self, owners: Ints, contents: Lists) -> None:
        """Give each of the distinct `owners` the list of that rank in `contents`."""
        outgrown = contents.sizes > self._rooms[owners]
        if outgrown.any():
            self._place(owners[outgrown], contents.sizes[outgrown] * 5 // 4 + 2)
        _copy(contents, self.lists, owners)

    def _place(self, owners: Ints, rooms: Ints, spare: int = 0) -> None:
        """Give some lists new, empty runs."""
        if self._top + rooms.sum() > len(self.lists.ids):
            old, kept = self.lists, self._rooms.copy()
            old.sizes[owners] = kept[owners] = 0
            self._allocate(kept, int(rooms.sum()) + spare)
            _copy(old, self.lists, np.arange(len(kept)))
        self.lists.starts[owners] = self._top + np.cumsum(rooms) - rooms
        self._rooms[owners] = rooms
        self._top += int(rooms.sum())

    def edit(self, owners: NDArray[np.integer], ids: NDArray[np.integer], values: Floats) -> None:
        """Set or insert entries, in lists without links.

        Entries with an infinite value leave the lists that are edited.
        """
        keys = owners.astype(np.int64) << 32 | ids
        keys, firsts = np.unique(keys, return_index=True)
        edited, counts = np.unique(keys >> 32, return_counts=True)
        edits = packed(counts, keys.astype(np.uint32), values[firsts])
        rooms = self.lists.sizes[edited] + counts
        merged = packed(rooms, np.empty(rooms.sum(), np.uint32), np.empty(rooms.sum()))
        _merge(self.lists, edited, edits, merged)
        self.replace(edited, merged)


def transposed(lists: Lists, count: int, *, values: bool) -> Pool:
    """For each id below `count`, the owners whose lists hold it."""
    sizes = np.zeros(count, np.int64)
    _count_ids(lists, sizes)
    pool = Pool(sizes, values=values, links=False)
    _transpose(lists, pool.lists)
    return pool


def joined(parts: Iterable[NDArray[np.void]], dtype: np.dtype[np.void]) -> NDArray[np.void]:
    """Rows from several arrays as one, without a copy if only one has any."""
    filled = [part for part in parts if len(part)]
    return filled[0] if len(filled) == 1 else np.concatenate([np.empty(0, dtype), *filled])


@inline
def search(ids: Ids, low: int, high: int, wanted: int) -> int:
    """The place of an id among `ids[low:high]`, or -1."""
    length = high - low
    if length <= 0:
        return -1
    while length > 1:
        half = length >> 1
        low += half * (ids[np.uint64(low + half)] <= wanted)
        length -= half
    return low if ids[np.uint64(low)] == wanted else -1


@inline
def find(lists: Lists, owner: int, wanted: int) -> int:
    """The place of an id in a list, or -1."""
    start, size = lists.starts[owner], lists.sizes[owner]
    if size == len(lists.sizes):  # It holds every node.
        return int(start + wanted)
    return search(lists.ids, start, start + size, wanted)


@inline
def value_of(lists: Lists, owner: int, wanted: int) -> float:
    """The value of an id in a list, or infinity."""
    place = find(lists, owner, wanted)
    return lists.values[place] if place >= 0 else np.inf


@kernel
def _copy(source: Lists, target: Lists, owners: Ints) -> None:
    for i in range(len(owners)):
        start, to, size = source.starts[i], target.starts[owners[i]], source.sizes[i]
        target.sizes[owners[i]] = size
        for k in range(size):
            target.ids[to + k] = source.ids[start + k]
        for k in range(size if len(target.values) else 0):
            target.values[to + k] = source.values[start + k]
        for k in range(size if len(target.links) else 0):
            target.links[to + k] = source.links[start + k]


@kernel
def _merge(lists: Lists, owners: Ints, edits: Lists, merged: Lists) -> None:
    for i in range(len(owners)):
        old, new, to = lists.starts[owners[i]], edits.starts[i], merged.starts[i]
        old_end, new_end = old + lists.sizes[owners[i]], new + edits.sizes[i]
        while old < old_end or new < new_end:
            if new == new_end or (old < old_end and lists.ids[old] < edits.ids[new]):
                entry, value = lists.ids[old], lists.values[old] if len(lists.values) else 0.0
                old += 1
            else:
                entry, value = edits.ids[new], edits.values[new]
                old += old < old_end and lists.ids[old] == entry
                new += 1
            if value < np.inf:
                merged.ids[to], merged.values[to] = entry, value
                to += 1
        merged.sizes[i] = to - merged.starts[i]


@kernel
def _count_ids(lists: Lists, counts: Ints) -> None:
    for owner in range(len(lists.sizes)):
        for entry in lists.ids[lists.starts[owner] : lists.starts[owner] + lists.sizes[owner]]:
            counts[entry] += 1


@kernel
def _transpose(lists: Lists, target: Lists) -> None:
    for owner in range(len(lists.sizes)):
        for place in range(lists.starts[owner], lists.starts[owner] + lists.sizes[owner]):
            entry = lists.ids[place]
            to = target.starts[entry] + target.sizes[entry]
            target.ids[to] = owner
            if len(target.values):
                target.values[to] = lists.values[place]
            target.sizes[entry] += 1
