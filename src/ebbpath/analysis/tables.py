"""The shape of a result that has a row per edge."""

from typing import Any

import pandas as pd

from ebbpath.graph import Graph


def edge_table(graph: Graph, **columns: Any) -> pd.DataFrame:
    """`graph.edges` with more columns, and last a multigraph's own keys, to join on."""
    if graph.edge_keys is not None:
        columns["key"] = graph.edge_keys
    return graph.edges.assign(**columns)
