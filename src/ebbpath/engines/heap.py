"""A four-ary min-heap of ids whose keys can fall.

The caller holds the size in a local variable, and the functions return the new one. An empty heap
is ready for its next use, so nothing is ever cleared.
"""

import numpy as np

from ebbpath.engines.jit import inline, uint32
from ebbpath.engines.state import State
from ebbpath.engines.topology import Floats, Ids


class Heap(State):
    keys: Floats
    items: Ids
    slots: Ids  # One more than an id's place in `items`; 0 if it is not in the heap.


def new_heap(capacity: int) -> Heap:
    """An empty heap for the ids below `capacity`."""
    keys, items = np.zeros(capacity + 4), np.zeros(capacity + 4, np.uint32)
    return Heap(keys, items, np.zeros(capacity, np.uint32))


@inline
def push(heap: Heap, size: int, item: int, key: float) -> int:
    """Add an item, or lower its key."""
    keys, items, slots = heap.keys, heap.items, heap.slots
    place = uint32(slots[item] - 1)
    if slots[item] == 0:
        place = uint32(size)
        size += 1
    while place:
        above = uint32((place - 1) >> 2)
        if keys[above] <= key:
            break
        keys[place], items[place] = keys[above], items[above]
        slots[items[place]] = place + 1
        place = above
    keys[place], items[place], slots[item] = key, item, place + 1
    return size


@inline
def pop(heap: Heap, size: int) -> tuple[int, int]:
    """Remove the item with the least key, which is `heap.keys[0]`. Return it and the new size."""
    keys, items, slots = heap.keys, heap.items, heap.slots
    top = items[0]
    size -= 1
    key, item = keys[size], items[size]
    # With the places past the end at infinity, the least of four children needs no branch.
    for past in range(4):
        keys[uint32(size + past)] = np.inf
    place = uint32(0)
    while 4 * place + 1 < size:
        child = 4 * place + 1
        a, b, c, d = keys[child], keys[child + 1], keys[child + 2], keys[child + 3]
        left, right = min(a, b), min(c, d)
        least = min(left, right)
        if key <= least:
            break
        below = uint32(child + (2 + (d < c) if right < left else 0 + (b < a)))
        keys[place], items[place] = least, items[below]
        slots[items[place]] = place + 1
        place = below
    keys[place], items[place], slots[item] = key, item, place + 1
    slots[top] = 0
    return top, size
