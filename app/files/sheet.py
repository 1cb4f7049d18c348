"""Rows of cells, from delimited text as people really save it."""

import codecs
import csv
import io
import re
from collections import Counter
from dataclasses import dataclass

from app.errors import InvalidInputError

_DELIMITERS = "\t;,|"
_LINES_TO_SNIFF = 50
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]  # trimmed, and without the empty ones on the right

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    rows: list[Row]  # none is empty
    delimiter: str


def refuse(detail: str) -> InvalidInputError:
    """The fault is in the body as a whole; the detail gives its line."""
    return InvalidInputError(((), detail))


def read_sheet(body: bytes) -> Sheet:
    text = decode(body)
    declared = re.match(r'"?sep=(.)"?[\r\n]', text)
    delimiter = declared[1] if declared else _delimiter(text)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for cells in reader:
            cells = [cell.strip().strip("\u200b\ufeff") for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            if cells and not (declared and reader.line_num == 1):
                rows.append(Row(reader.line_num, cells))
    except csv.Error as error:
        raise refuse(f"line {reader.line_num} cannot be read: {error}") from error
    return Sheet(rows, delimiter)


def decode(body: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if body.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and body[:200].count(0) > min(len(body), 200) // 4:
        encoding = "utf-16-le" if body[1:200:2].count(0) > body[:200:2].count(0) else "utf-16-be"
    try:
        text = body.decode(encoding)
    except UnicodeDecodeError as error:
        line = body.count(b"\n", 0, error.start) + 1
        raise refuse(
            f"line {line} is not {encoding.removesuffix('-sig').upper()}: save it as UTF-8"
        ) from error
    if "\0" in text:
        raise refuse("is not a table of text: save it as CSV")
    return text.rstrip("\x1a")


def _delimiter(text: str) -> str:
    """That which gives the most lines the same number of cells, as a title may hold any."""
    lines = re.sub(r'"[^"]*"', "", text[:1_000_000]).splitlines()[:_LINES_TO_SNIFF]

    def agreement(delimiter: str) -> int:
        counts = Counter(line.count(delimiter) for line in lines if delimiter in line)
        return max(counts.values(), default=0)

    return max(_DELIMITERS, key=agreement) if any(map(agreement, _DELIMITERS)) else ","
