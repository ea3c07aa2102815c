"""Settings and fixtures for the whole suite."""

import os
from pathlib import Path

import pytest

# Set before Numba loads; commands that the tests start inherit it.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real public graphs, which is not part of the project."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real graphs are not in ../shared/data")
    return folder
