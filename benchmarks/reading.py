"""How fast each line-based format is read, and whether time and memory stay linear.

The files are written here and every edge read is compared with what was written. The small size
is that of New York's roads. The target is a million records a second; a record is an arc, a row
or an entry of an adjacency list. For scale, pandas reads the same tables without making a graph.
"""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from common import median_seconds, peak_bytes, reset_peak, timed
from numpy.typing import NDArray

import ebbpath as ep

NODES, RECORDS = 264_346, 733_846


class Sample(NamedTuple):
    """A file's content and the edges that it must give."""

    content: bytes
    u: NDArray[Any]
    v: NDArray[Any]
    weight: NDArray[Any]


def lines(*parts: str | NDArray[Any]) -> bytes:
    """A line for each row of the arrays, without a Python loop. Zero bytes are padding."""
    count = max(len(part) for part in parts if not isinstance(part, str))
    matrices = []
    for part in (*parts, "\n"):
        if isinstance(part, str):
            matrices.append(np.tile(np.frombuffer(part.encode(), np.uint8), (count, 1)))
        else:
            matrices.append(part.view(np.uint8).reshape(count, -1))
    return np.hstack(matrices).tobytes().replace(b"\0", b"")


def samples(scale: int, seed: int) -> dict[str, Callable[[], Sample]]:
    rng = np.random.default_rng(seed)
    n, m = NODES * scale, RECORDS * scale
    u = rng.integers(1, n, m)
    v = np.minimum(u + rng.integers(1, 1000, m), n)
    w, ones = rng.integers(1, 37_000, m), np.ones(m)
    spelled = np.arange(n + 1).astype(f"S{len(str(n))}")
    su, sv, sw = spelled[u], spelled[v], spelled[w]

    def sample(header: str, body: bytes, *edges: NDArray[Any]) -> Sample:
        return Sample(header.encode() + b"\n" + body, *(edges or (u, v, w)))

    def plain(header: str, gap: str = " ") -> Sample:
        return sample(header, lines(su, gap, sv, gap, sw))

    def bare(header: str, gap: str) -> Sample:
        return sample(header, lines(su, gap, sv), u, v, ones)

    def dimacs() -> Sample:
        half = slice(m // 2)
        body = lines(
            "a ",
            su[half],
            " ",
            sv[half],
            " ",
            sw[half],
            "\na ",
            sv[half],
            " ",
            su[half],
            " ",
            sw[half],
        )
        return sample(f"p sp {n} {m}", body, u[half], v[half], w[half])

    def metis() -> Sample:
        order = np.argsort(u[: m // 2], kind="stable")
        tails, heads = np.r_[v[order], u[order], 1 : n + 1], np.r_[u[order], v[order], [0] * n]
        entries = np.argsort(tails, kind="stable")
        cells = np.strings.add(spelled[heads[entries]], b" ")
        cells[heads[entries] == 0] = b"\n"
        body = cells.tobytes().replace(b"\0", b"")
        return sample(f"{n} {m // 2}", body, u[order], v[order], ones[order])

    def tntp() -> Sample:
        header = f"<NUMBER OF NODES> {n}\n<NUMBER OF LINKS> {m}\n<END OF METADATA>"
        rest = "\t1.09\t0.15\t4\t50\t0\t1\t;"
        return sample(header, lines("\t", su, "\t", sv, "\t9000\t", sw, rest))

    def floats() -> Sample:
        pool = rng.random(200_000) * 1000
        chosen = rng.integers(len(pool), size=m)
        cells = np.array([b"%.17g" % value for value in pool])[chosen]
        return sample("u,v,weight", lines(su, ",", sv, ",", cells), u, v, pool[chosen])

    def text_ids(count: int) -> Sample:
        numbers = rng.integers(count, size=(2, m))
        ends = np.strings.add(
            np.strings.add(b"n", spelled[numbers % n]),
            np.strings.add(b"-", spelled[numbers // n].astype("S1")),
        )
        return sample("u,v,weight", lines(ends[0], ",", ends[1], ",", sw), ends[0], ends[1], w)

    return {
        "DIMACS": dimacs,
        "PACE": lambda: bare(f"p tw {n} {m}", " "),
        "METIS": metis,
        "MatrixMarket": lambda: plain(
            f"%%MatrixMarket matrix coordinate real general\n{n} {n} {m}"
        ),
        "KONECT": lambda: plain(f"% asym posweighted\n% {m} {n} {n}"),
        "SNAP": lambda: bare(f"# Directed graph\n# Nodes: {n} Edges: {m}", "\t"),
        "TNTP": tntp,
        "CSV, integers": lambda: plain("u,v,weight", ","),
        "CSV, 17-digit floats": floats,
        "CSV, text ids": lambda: text_ids(n),
        "CSV, mostly distinct text ids": lambda: text_ids(8 * n),
    }


def verify(graph: ep.Graph, sample: Sample) -> None:
    edges = graph.edges
    for name in ("u", "v", "weight"):
        written = getattr(sample, name)
        read = edges[name].to_numpy()
        if not np.array_equal(read.astype(bytes) if written.dtype.kind == "S" else read, written):
            raise SystemExit(f"column {name} differs from what was written")


def measure(path: Path, sample: Sample, scale: int) -> str:
    path.write_bytes(sample.content)
    before = reset_peak()
    graph, seconds = timed(lambda: ep.read_graph(path))
    memory = peak_bytes() - before
    verify(graph, sample)
    if scale == 1:
        seconds = median_seconds(lambda: ep.read_graph(path), 3)
    records = RECORDS * scale
    figures = (
        f"{records / seconds / 1e6:>8.2f}{seconds / records * 1e9:>10.0f}{memory / records:>13.0f}"
    )
    if scale == 1 and sample.content.startswith(b"u,v"):
        peer = timed(lambda: pd.read_csv(path))[1]
        figures += f"   pandas {records / peer / 1e6:.2f}"
    return figures + ("   MISS" if records / seconds < 1e6 else "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scales", type=int, nargs="+", default=[1, 10])
    parser.add_argument("--only", default="", help="a word from the names of the formats to run")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for scale in options.scales:
            title = f"{RECORDS * scale:,} records"
            print(f"\n{title:<32}{'M/s':>8}{'ns each':>10}{'peak B each':>13}")
            for name, make in samples(scale, options.seed).items():
                if options.only in name:
                    print(
                        f"  {name:<30}{measure(Path(folder, 'graph'), make(), scale)}", flush=True
                    )


if __name__ == "__main__":
    main()
