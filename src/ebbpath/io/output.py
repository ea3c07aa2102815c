"""Writing results: files that appear whole or not at all, and CSV that reads back exactly."""

import errno
import os
import re
import secrets
import stat
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from ebbpath.errors import InputError
from ebbpath.io.text import FilePath, path_name, reason

_ROWS_AT_ONCE = 2**16
_NEEDS_QUOTES = re.compile(r'[",\r\n]|^[#%\s]|\s$')
_DESCRIPTOR = re.compile(r"/dev/(?:(stdout)|(stderr)|fd/(\d{1,9}))|/proc/self/fd/(\d{1,9})")

_unfinished: set[str] = set()
_unfinished_lock = threading.RLock()


def check_output(path: FilePath) -> None:
    """Raise now the `InputError` that `whole_file` would raise after a long job."""
    with _reporting(path) as name:
        if (descriptor := _descriptor(name)) is not None:
            os.fstat(descriptor)
        elif (target := _replaceable(name)) is not None:
            with _temporary_beside(target):
                pass


@contextmanager
def whole_file(path: FilePath) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` only if the block ends without an error.

    A symbolic link is followed and a replaced file keeps its permissions. Devices, pipes and
    `/dev/stdout` cannot be replaced, so they are written directly.
    """
    with _reporting(path) as name:
        if (descriptor := _descriptor(name)) is not None:
            sys.stdout.flush()
            with open(descriptor, "wb", closefd=False) as file:  # Opening by name would undo `>>`.
                yield file
        elif (target := _replaceable(name)) is None:
            with open(name, "wb") as file:
                yield file
        else:
            with _temporary_beside(target) as file:
                with suppress(OSError):
                    os.chmod(file.name, stat.S_IMODE(os.stat(target).st_mode))
                yield file
                if not file.closed:
                    file.flush()
                    os.fsync(file.fileno())
                    file.close()
                os.replace(file.name, target)


def discard_unfinished() -> None:
    """Remove the temporary file of every open `whole_file`. Any thread may call this."""
    with _unfinished_lock:
        for temporary in list(_unfinished):
            with suppress(OSError):
                os.unlink(temporary)


def write_table(frame: pd.DataFrame, path: FilePath | None) -> None:
    """Write the columns of a table as UTF-8 CSV, to standard output if `path` is None."""
    pieces = _csv_pieces(frame)
    if path is not None:
        with whole_file(path) as file:
            file.writelines(map(str.encode, pieces))
    elif hasattr(sys.stdout, "buffer"):
        sys.stdout.flush()
        sys.stdout.buffer.writelines(map(str.encode, pieces))
        sys.stdout.buffer.flush()
    else:
        sys.stdout.writelines(pieces)


def write_properties(facts: dict[str, object]) -> None:
    """Write the table `property,value` to standard output."""
    write_table(pd.DataFrame(facts.items(), columns=["property", "value"], dtype=object), None)


def csv_line(values: Iterable[Any]) -> str:
    """One row as `write_table` would write it, with its line feed."""
    return (",".join(map(_cell, values)) or '""') + "\n"


def _cell(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return "" if value != value else repr(float(value) + 0.0).removesuffix(".0")
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    text = str(value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _column_cells(column: "pd.Series[Any]") -> Iterable[str]:
    kind = column.dtype.kind if isinstance(column.dtype, np.dtype) else "O"
    if kind in "iub":
        return map(str, column.tolist())
    if kind == "f":
        values = column.to_numpy(np.float64)
        whole = (np.abs(values) < 1e16) & (values == np.floor(values))
        cells = values.astype(object)
        cells[whole] = values[whole].astype(np.int64)
        cells[np.isnan(values)] = ""
        return map(str, cells.tolist())
    return map(_cell, column.tolist())


def _csv_pieces(frame: pd.DataFrame) -> Iterator[str]:
    yield csv_line(frame.columns)
    for start in range(0, len(frame), _ROWS_AT_ONCE):
        part = frame.iloc[start : start + _ROWS_AT_ONCE]
        columns = [_column_cells(column) for _, column in part.items()]
        yield "\n".join([",".join(row) or '""' for row in zip(*columns, strict=True)]) + "\n"


@contextmanager
def _reporting(path: FilePath) -> Iterator[str]:
    name = path_name(path)
    if not name or "\0" in name:
        raise InputError(f"cannot write {name!r}: that is not the name of a file")
    try:
        yield os.path.expanduser(name)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {name}: {reason(error)}") from None


def _descriptor(name: str) -> int | None:
    found = _DESCRIPTOR.fullmatch(name)
    if found is None:
        return None
    return 1 if found[1] else 2 if found[2] else int(found[3] or found[4])


def _replaceable(name: str) -> str | None:
    """The real path of an ordinary or new file, or None for a device or a pipe."""
    if os.path.isdir(name) or name.endswith(("/", os.sep)):
        raise OSError(errno.EISDIR, "it is a folder; give the name of a file")
    try:
        mode = os.stat(name).st_mode
    except FileNotFoundError:
        if not os.path.isdir(os.path.dirname(os.path.realpath(name))):
            raise OSError(errno.ENOENT, "its folder does not exist; create it first") from None
        return os.path.realpath(name)
    if not os.access(name, os.W_OK):
        raise OSError(errno.EACCES, "permission denied")
    return os.path.realpath(name) if stat.S_ISREG(mode) else None


@contextmanager
def _temporary_beside(target: str) -> Iterator[BinaryIO]:
    temporary = os.path.join(os.path.dirname(target), f".ebbpath-{secrets.token_hex(8)}.part")
    try:
        with _unfinished_lock:
            _unfinished.add(temporary)
            file = open(temporary, "xb")  # noqa: SIM115
        with file:
            yield file
    finally:
        with _unfinished_lock, suppress(OSError):
            _unfinished.discard(temporary)
            os.unlink(temporary)
