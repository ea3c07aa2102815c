"""`ebbpath distances`: every node's distance and nearest source, after any updates."""

from ebbpath.cli import options
from ebbpath.cli.messages import progress


def distances(
    graph_file: options.GraphFile,
    sources: options.Sources,
    updates: options.OptionalUpdates = None,
    output: options.Output = None,
    epsilon: options.Epsilon = 0.0,
    cutoff: options.Cutoff = None,
    method: options.Method = options.MethodName.REPAIR,
    seed: options.Seed = None,
    layers: options.Layers = None,
    max_memory: options.MaxMemory = None,
    format: options.Format = None,
    weight: options.Weight = None,
    directed: options.Directed = None,
    columns: options.Columns = None,
) -> None:
    """Write node,distance,nearest_source for every node, after any updates."""
    import pandas as pd

    from ebbpath.cli.driving import incoming_updates
    from ebbpath.cli.inputs import Settings, check_files, listed_updates, open_graph, start_paths
    from ebbpath.io.output import write_table

    settings = Settings(epsilon, cutoff, method, seed, layers, max_memory)
    check_files(output, graph_file, updates)
    graph = open_graph(graph_file, format, weight, directed, columns)
    listed = listed_updates(updates, graph)
    paths = start_paths(graph, sources, settings)
    if updates == options.STANDARD_STREAM:
        for update in incoming_updates(paths):
            update.apply(paths)
    elif listed:
        with progress(listed, "Updating") as steps:
            for update in steps:
                update.apply(paths)
    nearest = pd.Series(paths.nearest_sources(), dtype=object)
    table = {"node": graph.nodes, "distance": paths.distances(), "nearest_source": nearest}
    write_table(pd.DataFrame(table), output)
