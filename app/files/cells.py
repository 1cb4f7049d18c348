"""Numbers and dates, as spreadsheets write them. Nothing ambiguous is guessed."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal

from dateutil import parser

from app.errors import InvalidInputError
from app.files.sheet import refuse

_MISSING = {"", "-", "--", "\u2013", "\u2014", ".", "na", "n/a", "n.a.", "nan", "null", "none"}
_GROUPING = "[ '\u2019\xa0\u202f{}]"
_TIME = r"(?:[ T]+\d\d?:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[AP]M|Z|[+-]\d\d:?\d\d)?)?"
_THREE_NUMBERS = re.compile(
    rf"(\d{{1,4}})[-/.] ?(\d\d?)[-/.] ?(\d{{1,4}})\.?{_TIME}", re.ASCII | re.I
)


@dataclass(frozen=True)
class Cell:
    line: int
    column: str
    text: str

    def refusal(self, cause: str) -> InvalidInputError:
        return refuse(f"line {self.line}, column {self.column!r}: {self.text[:40]!r} {cause}")

    @property
    def is_missing(self) -> bool:
        return self.text.lower() in _MISSING or self.text.upper().startswith("#N/A")


def _number_pattern(mark: str) -> re.Pattern[str]:
    grouping = _GROUPING.format("," if mark == "." else ".")
    whole = rf"(?:[1-9]\d{{0,2}}(?:{grouping}\d{{3}})+|\d+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_NUMBERS = {mark: _number_pattern(mark) for mark in ".,"}


def decimal_mark(cells: Sequence[Cell], delimiter: str) -> str:
    """Settled by any cell that can be read only one way."""
    evidence: dict[str, Cell] = {}
    doubtful = None
    for cell in cells:
        if "," in cell.text or "." in cell.text:
            marks = [mark for mark, number in _NUMBERS.items() if number.fullmatch(_plain(cell))]
            if len(marks) == 1:
                evidence.setdefault(marks[0], cell)
            elif marks:
                doubtful = doubtful or cell
    if len(evidence) > 1:
        first, second = sorted(evidence.values(), key=lambda cell: cell.line)
        raise second.refusal(f"has another decimal mark than {first.text!r} on line {first.line}")
    if evidence:
        return next(iter(evidence))
    if doubtful and (delimiter == ";" or (delimiter != "," and "," in doubtful.text)):
        raise doubtful.refusal("may be in thousands or have decimals: save it with no grouping")
    return "."


def number(cell: Cell, mark: str) -> float:
    if not _NUMBERS[mark].fullmatch(text := _plain(cell)):
        raise cell.refusal("is not a number")
    grouping = _GROUPING.format("," if mark == "." else ".")
    return float(re.sub(grouping, "", text).replace(mark, "."))


def _plain(cell: Cell) -> str:
    return cell.text.replace("\u2212", "-")


def looks_like_a_date(text: str) -> bool:
    return bool(_THREE_NUMBERS.fullmatch(text) or _spelt_date(text))


def dates(cells: Sequence[Cell], order: Literal["day_first", "month_first"] | None) -> list[date]:
    """A column. Whether 01/02/2025 is in January is settled by `order`, or by the other dates."""
    orders = [order] if order else ["day_first", "month_first"]
    readings = {each: [_date(cell.text, each == "day_first") for cell in cells] for each in orders}
    complete = [[day for day in found if day] for found in readings.values() if all(found)]
    if not complete:
        place = max(found.index(None) for found in readings.values())
        raise cells[place].refusal("is not a date written as the others are")
    for cell, one, other in zip(cells, complete[0], complete[-1], strict=True):
        if one != other:
            raise cell.refusal("may have its day or its month first: set date_order")
    return complete[0]


def _date(text: str, day_first: bool) -> date | None:
    if not (parts := _THREE_NUMBERS.fullmatch(text)):
        return _spelt_date(text)
    first, second, third = map(int, parts.groups())
    with suppress(ValueError):
        if len(parts[1]) == 4:
            return date(first, second, third)
        if len(parts[3]) in (2, 4):
            year = third + (0 if len(parts[3]) == 4 else 2000 if third < 70 else 1900)
            return date(year, second, first) if day_first else date(year, first, second)
    return None


def _spelt_date(text: str) -> date | None:
    """20250201, or one whose month is a word."""
    if len(text) > 40 or not re.fullmatch(
        r"(19|20)\d{6}|.*\d.*[A-Za-z]{3}.*\d.*|[A-Za-z]{3}.*\d.*", text
    ):
        return None
    with suppress(ValueError, OverflowError):
        # A part that the text lacks shows as a difference between the two.
        defaults = (datetime(2001, 1, 1), datetime(2002, 3, 3))  # noqa: DTZ001
        one, other = (parser.parse(text, default=each, ignoretz=True).date() for each in defaults)
        return one if one == other else None
    return None
