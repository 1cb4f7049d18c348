"""Default times as delimited text: a header of names, and a row for each scenario."""

import codecs
import csv
import io
import math
import re
from array import array
from collections.abc import Iterator

import numpy as np

from app.files.default_times import Upload, assemble, check_names, check_size, refuse
from app.schemas.base import Doubt

_NO_DEFAULT = {"", "inf", "+inf", "infinity"}
_NUMBER = re.compile(r"\+?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII)
_SPECIAL_COLUMNS = {"scenario": "scenario", "weight": "weight", "weights": "weight"}


def read_table(body: bytes) -> Upload:
    rows, delimiter = _rows(_decode(body))
    header_line, header = next(((line, row) for line, row in rows if any(row)), (0, [""]))
    roles = _roles(header, header_line)
    columns = [column for column, role in enumerate(roles) if role == "name"]
    names = [header[column] for column in columns]
    check_names(names)

    numbers = _Numbers(header, delimiter)
    weights, cells, times = array("d"), array("q"), array("d")
    blank_rows, blank_means_none = [], False
    for line, row in rows:
        if any(row[len(header) :]) or (any(row) and len(row) < len(header)):
            detail = f"line {line} has {len(row)} cells, but the header on line {header_line} has"
            raise refuse("", f"{detail} {len(header)}. Nothing may stand above the header")
        if not any(row):
            if row and len(names) == len(header):
                blank_rows.append(len(weights))
                weights.append(1.0)
            continue
        for name, column in enumerate(columns):
            blank_means_none |= not row[column]
            if row[column].lower() not in _NO_DEFAULT:
                cells.append(len(weights) * len(names) + name)
                times.append(numbers.time(row, column, line))
        weights.append(numbers.read(row, roles.index("weight"), line) if "weight" in roles else 1.0)
        check_size(len(weights), len(times))
    check_size(len(weights) - len(blank_rows), len(times))

    if blank_rows and not blank_means_none:
        # Elsewhere no default is spelt out, so these rows are spacing, or a gap in the data.
        kept = np.delete(np.arange(len(weights)), blank_rows)
        scenarios, places = np.divmod(cells, len(names))
        cells = array("q", np.searchsorted(kept, scenarios) * len(names) + places)
        weights = array("d", [1.0]) * len(kept)
    doubts = [_blank_rows_doubt(len(blank_rows), blank_means_none)] if blank_rows else []
    return assemble(names, np.array(weights), np.array(cells), np.array(times), doubts=doubts)


def _decode(body: bytes) -> str:
    is_wide = body.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return body.decode("utf-16" if is_wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        raise refuse("", f"is not UTF-8 (at byte {error.start}): save it as UTF-8") from error


def _rows(text: str) -> tuple[Iterator[tuple[int, list[str]]], str]:
    """Each row's line number and trimmed cells, and the delimiter that the header uses most."""
    first_line = re.sub(r'"[^"]*"', "", re.split(r"[\r\n]", text.lstrip("\r\n "), maxsplit=1)[0])
    delimiter = next((mark for mark in "\t;" if mark in first_line), ",")
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)

    def numbered() -> Iterator[tuple[int, list[str]]]:
        try:
            for row in reader:
                yield reader.line_num, [cell.strip() for cell in row]
        except csv.Error as error:
            raise refuse("", f"line {reader.line_num} cannot be read: {error}") from error

    return numbered(), delimiter


def _roles(header: list[str], line: int) -> list[str]:
    """Trims the empty columns that spreadsheets leave on the right."""
    while len(header) > 1 and not header[-1]:
        header.pop()
    roles = [_SPECIAL_COLUMNS.get(title.lower(), "name") for title in header]
    if not header[0]:
        roles[0] = "scenario"  # as pandas writes its index
    if roles.count("weight") > 1:
        raise refuse("weights", f"line {line} has two columns of weights")
    if any(
        title.lower() in _NO_DEFAULT - {""} or re.fullmatch(r"\d+[.,]\d+", title)
        for title in header
    ):
        raise refuse("names", f"line {line} holds default times, but must be a header of names")
    return roles


class _Numbers:
    """Takes a decimal comma where the delimiter allows one, but not both marks in one table."""

    def __init__(self, header: list[str], delimiter: str) -> None:
        self._header = header
        self._marks = "." if delimiter == "," else ".,"

    def read(self, row: list[str], column: int, line: int) -> float:
        text = row[column].lower()
        for mark in self._marks:
            if mark in text:
                self._marks, text = mark, text.replace(mark, ".")
                break
        foreign = "." in row[column] and self._marks == ","
        if foreign or ("," in text and self._marks == "."):
            cause = f"is not written with the decimal mark {self._marks!r}, as this table is"
            raise self._refusal(row, column, line, cause)
        if not _NUMBER.fullmatch(text) or math.isinf(float(text)):
            raise self._refusal(row, column, line, "is not a plain number, zero or above")
        return float(text)

    def time(self, row: list[str], column: int, line: int) -> float:
        if not (years := self.read(row, column, line)):
            raise self._refusal(row, column, line, "is not a time above zero")
        return years

    def _refusal(self, row: list[str], column: int, line: int, cause: str) -> Exception:
        where = f"line {line}, column {self._header[column]!r}: {row[column][:40]!r}"
        is_time = self._header[column].lower() not in _SPECIAL_COLUMNS
        advice = ". Times are in years; for no default write inf" if is_time else ""
        return refuse("", f"{where} {cause}{advice}")


def _blank_rows_doubt(count: int, counted: bool) -> Doubt:
    reading = "were read as scenarios with no default" if counted else "were skipped"
    advice = "A `scenario` column would remove the doubt."
    return Doubt(
        code="blank_rows", detail=f"Rows with every cell blank ({count}) {reading}. {advice}"
    )
