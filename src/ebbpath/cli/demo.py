"""`ebbpath demo`: the command. The story that it tells is in `story`."""

from ebbpath.cli.messages import announce_compiling


def demo() -> None:
    """Close roads in a generated town, and time it beside recomputing."""
    announce_compiling()
    from ebbpath.cli.story import tell

    tell()
