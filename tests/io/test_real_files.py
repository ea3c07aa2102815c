"""Public graph files, against the counts published with them."""

import pytest

from ebbpath import FileFormatError, read_graph

GRID = ("bus0", "bus1", "length")
FILES = [
    ("roads/USA-road-d.NY.gr.gz", None, 264_346, 733_846 // 2, False, 1, 36_946),
    ("roads/FLA.pace.gr.xz", None, 1_070_376, 1_343_951, False, 1, 1),
    ("roads/rome99.gr", None, 3_353, 8_870, True, 1, 12_711),
    ("roads/cal.cedge.gz", (1, 2, 3), 21_048, 21_693, False, 0.000502, 0.299789),
    ("roads/OL.cedge", (1, 2, 3), 6_105, 7_029, False, 0.848633, 1619.55),
    ("networks/entsoe-gridkit-lines.csv.gz", GRID, 8_725, 11_151, False, 4.68067, 472_672),
    ("networks/as20000102.txt", None, 6_474, 13_895, False, 1, 1),
    ("networks/CA-CondMat.txt.gz", None, 23_133, 93_439 + 58, False, 1, 1),
    ("roads/luxembourg.osm.graph.gz", None, 114_599, 119_666, False, 1, 1),
    ("networks/power.graph", None, 4_941, 6_594, False, 1, 1),
    ("networks/hep-th.graph", None, 8_361, 15_751, False, 1, 1),
    ("networks/astro-ph.graph.gz", None, 16_706, 121_251, False, 1, 1),
    ("formats/tiny_01.graph", None, 7, 11, False, 1, 1),
    ("formats/tiny_02.graph", None, 7, 11, False, 1, 6),
    ("formats/tiny_03.graph", None, 7, 11, False, 1, 6),
    ("formats/example.graph", None, 4, 2, False, 1, 1),
    ("formats/jazz2double.graph", None, 5, 6 + 1, False, 0.1, 5.21231),  # 3-5 has two weights.
    ("formats/lesmis.graph", None, 77, 254, False, 1, 31),
    ("formats/alphabet.edgelist", None, 5, 4, False, 1, 5),
    ("formats/comments.edgelist", None, 10, 10, False, 1, 1),
    ("formats/SiouxFalls_net.csv", ("A", "B", "a0"), 24, 38, False, 2, 10),
    ("formats/asoiaf-book1-edges.csv", None, 187, 684, False, 3, 291),
]


@pytest.mark.parametrize("row", FILES, ids=lambda row: row[0])
def test_counts_and_weights(shared_data, row):
    name, columns, *expected = row
    graph = read_graph(shared_data / name, columns=columns)
    weights = graph.edges["weight"]
    assert [graph.node_count, graph.edge_count, graph.directed] == expected[:3]
    assert [weights.min(), weights.max()] == pytest.approx(expected[3:], rel=1e-5)


@pytest.mark.parametrize("row", [row for row in FILES if ".graph" in row[0]], ids=lambda r: r[0])
def test_metis_is_recognised_without_its_name(shared_data, save, row):
    graph = read_graph(save((shared_data / row[0]).read_bytes()))
    assert (graph.node_count, graph.edge_count) == row[2:4]


def test_no_other_file_is_misread_even_without_its_name(shared_data, save):
    readable = {shared_data / name for name, columns, *_ in FILES if columns is None}
    others = set(shared_data.glob("*/*")) - readable
    assert others
    for path in others:
        with pytest.raises(FileFormatError):
            read_graph(save(path.read_bytes()))
