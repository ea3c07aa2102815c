"""What DIMACS and PACE share: a line `p KIND NODES EDGES`, then exactly that many records."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ebbpath.io.arcs import Request
from ebbpath.io.cells import WHITESPACE, Dialect, Rows
from ebbpath.io.numbered import NumberedNodes, check_request
from ebbpath.io.table import Table
from ebbpath.io.text import COMMENT_MARKS, Text, shorten

_DIALECT = Dialect(WHITESPACE, quote=b"", comment_marks=b"cC" + COMMENT_MARKS)
_PROBLEM = re.compile(
    rb"(?:\s*+[%b].*+\n)*+\s*+p[ \t]+([a-z]+)[ \t]+\S+[ \t]+\S" % _DIALECT.comment_marks, re.I
)


def problem_kind(text: Text) -> str | None:
    """The word after `p`, if the text opens with comments and a problem line."""
    found = _PROBLEM.match(text.head)
    return found[1].decode().lower() if found else None


class CountedFile:
    """A file whose nodes are numbered from 1 and whose records look like `record`."""

    def __init__(self, text: Text, request: Request, kind: str, record: str) -> None:
        self._text = text
        self._record = record
        self._table = Table(text, _DIALECT)
        check_request(text, request, record)
        if not self._table.sample:
            raise text.error(None, f"there is no line 'p {kind} NODES EDGES'")
        self._line, cells = self._table.sample[0]
        counts = re.fullmatch(rf"p {kind} ([0-9]{{1,99}}) ([0-9]{{1,99}})", " ".join(cells).lower())
        if not counts:
            found = shorten(" ".join(cells))
            raise text.error(self._line, f"expected 'p {kind} NODES EDGES', not {found}")
        self._nodes = NumberedNodes(text, self._line, int(counts[1]))
        self._record_count = int(counts[2])
        self._tails = [np.empty(0, np.int32)]
        self._heads = [np.empty(0, np.int32)]

    def records(self) -> Iterator[Rows]:
        """The records, checked for their form, their ends and their number."""
        words = self._record.split()
        promise = f"the {self._record_count:,} that line {self._line} promises"
        seen, last_line = 0, self._line
        for block in self._table.blocks():
            rows = block.where(block.lines > self._line)
            fitting = rows.widths == len(words)
            if words[0] != "U":
                marks = rows.column(0)
                fitting &= marks.equal(words[0].encode()) | marks.equal(words[0].upper().encode())
            for line, cells in rows.where(~fitting).where(slice(1)).tolist():
                found = shorten(b" ".join(cells))
                raise self._text.error(line, f"expected '{self._record}', not {found}")
            if seen + len(rows) > self._record_count:
                line = int(rows.lines[self._record_count - seen])
                raise self._text.error(line, f"there are more records than {promise}")
            self._tails.append(self._nodes.positions(rows.column(words.index("U"))))
            self._heads.append(self._nodes.positions(rows.column(words.index("V"))))
            seen, last_line = seen + len(rows), int(block.lines[-1])
            yield rows
        if seen < self._record_count:
            message = f"the file is cut short: it ends after {seen:,} records of {promise}"
            raise self._text.error(last_line, message)

    def ends(self) -> tuple[NDArray[np.int64], NDArray[np.int32], NDArray[np.int32]]:
        """The labels, tails and heads, once `records` has been read to its end."""
        return self._nodes.labels(), np.concatenate(self._tails), np.concatenate(self._heads)
