"""Recognising METIS adjacency lists, which have no signature and can pass for edge lists."""

import re

from ebbpath.io.text import Text

_SAMPLE_LINES = 2000
_HEADER = re.compile(rb"\s*(\d{1,18})\s+(\d{1,18})(?:\s+([01]{1,3})(?:\s+(\d{1,3}))?)?\s*")


def recognise(text: Text) -> bool:
    """Whether a line `NODES EDGES [FORMAT]` is followed by lists that name each other back."""
    lines = [line for line in text.head.lstrip().split(b"\n")[:-1] if not line.startswith(b"%")]
    if not (lines and (header := _HEADER.fullmatch(lines[0]))):
        return False
    node_count, edge_count = int(header[1]), int(header[2])
    if any(map(bytes.strip, lines[node_count + 1 :])):
        return False
    sizes, node_weights, edge_weights = map(int, (header[3] or b"").decode().zfill(3))
    skipped = sizes + node_weights * int(header[4] or 1)
    neighbours = {
        b"%d" % node: line.split()[skipped :: 1 + edge_weights]
        for node, line in enumerate(lines[1 : min(node_count, _SAMPLE_LINES) + 1], 1)
    }
    entries = sum(map(len, neighbours.values()))
    if len(lines) <= _SAMPLE_LINES and (entries != 2 * edge_count or len(lines) <= node_count):
        return False
    arcs = {(node, other) for node, others in neighbours.items() for other in others}
    inside = {(node, other) for node, other in arcs if other in neighbours and node != other}
    return bool(inside) and all((other, node) in inside for node, other in inside)
