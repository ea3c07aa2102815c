"""`ebbpath replay`: a row per update, on what it changed."""

from ebbpath.cli import options
from ebbpath.cli.messages import progress


def replay(
    graph_file: options.GraphFile,
    sources: options.Sources,
    updates: options.Updates,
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
    """Write a row per update: nodes changed, nodes reachable, mean distance."""
    from ebbpath.analysis.replay import Replay
    from ebbpath.cli.driving import converse
    from ebbpath.cli.inputs import Settings, check_files, listed_updates, open_graph, start_paths
    from ebbpath.io.output import write_table

    settings = Settings(epsilon, cutoff, method, seed, layers, max_memory)
    check_files(output, graph_file, updates)
    graph = open_graph(graph_file, format, weight, directed, columns)
    listed = listed_updates(updates, graph)
    paths = start_paths(graph, sources, settings)
    record = Replay(paths)
    if updates != options.STANDARD_STREAM:
        record.check(listed)
        with progress(listed, "Replaying") as steps:
            rows = [record.step(update) for update in steps]
        write_table(record.table(rows), output)
    elif output is not None:
        write_table(record.table(list(converse(paths, record))), output)
    else:
        for _ in converse(paths, record):
            pass
