"""`python -m ebbpath` is the `ebbpath` command."""

import sys

from ebbpath.cli import main

if __name__ == "__main__":
    sys.exit(main())
