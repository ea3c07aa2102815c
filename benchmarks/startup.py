"""Wall time of whole processes: --help, the demo before and after compiling, and reading."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from common import arguments, median_seconds, show, timed


def main() -> None:
    options = arguments(__doc__).parse_args()
    with tempfile.TemporaryDirectory() as cache:

        def run(*words: str) -> str:
            settings = os.environ | {"NUMBA_CACHE_DIR": cache}
            command = [sys.executable, *words]
            return subprocess.run(command, env=settings, check=True, capture_output=True).stderr

        show("--help", f"{median_seconds(lambda: run('-m', 'ebbpath', '--help'), 5):.2f} s")
        messages, seconds = timed(lambda: run("-m", "ebbpath", "demo"))
        assert b"compiling" in messages
        show("the demo, first run", f"{seconds:.1f} s")
        show(
            "the demo, compiled", f"{median_seconds(lambda: run('-m', 'ebbpath', 'demo'), 5):.2f} s"
        )
        for name in options.graphs:
            code = f"import ebbpath; ebbpath.read_graph({name!r})"
            seconds = median_seconds(lambda code=code: run("-c", code), 5)
            show(f"start Python and read {Path(name).name}", f"{seconds:.2f} s")


if __name__ == "__main__":
    main()
