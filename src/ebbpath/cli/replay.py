"""`ebbpath replay`: a row per update, on what it changed."""

from ebbpath.cli import groups, options
from ebbpath.cli.messages import progress


def replay(
    graph_file: groups.GraphFile,
    sources: groups.Sources,
    settings: groups.Settings,
    updates: options.Updates,
    output: options.Output = None,
) -> None:
    """Write a row per update: nodes changed, nodes reachable, mean distance."""
    from ebbpath.analysis.replay import Replay
    from ebbpath.cli.driving import converse
    from ebbpath.cli.inputs import deliver, listed_updates, open_graph, start_paths

    graph = open_graph(graph_file, output, Replay.columns, [sources.file, updates])
    listed = listed_updates(updates, graph)
    paths = start_paths(graph, sources, settings)
    record = Replay(paths)
    if updates != options.STANDARD_STREAM:
        record.check(listed)
        with progress(listed, "Replaying") as steps:
            rows = [record.step(update) for update in steps]
        deliver(record.table(rows), output, graph)
    elif output is not None:
        deliver(record.table(list(converse(paths, record))), output, graph)
    else:
        for _ in converse(paths, record):
            pass
