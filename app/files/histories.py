"""A history of spreads from a table: a column of dates, and a column for each name."""

from collections import Counter

from pydantic import ValidationError

from app.files import cells
from app.files.cells import Cell
from app.files.sheet import Row, read_sheet, refuse
from app.schemas.histories import DateOrder, History


def read_history(body: bytes, date_order: DateOrder | None) -> History:
    sheet = read_sheet(body)
    header, rows, date_column = _locate(sheet.rows)
    columns = _name_columns(header, rows, date_column)
    dated = [Cell(row.line, header.cell(date_column), row.cell(date_column)) for row in rows]
    days = cells.dates(dated, date_order)
    lines: dict[object, int] = {}
    for cell, day in zip(dated, days, strict=True):
        if (first := lines.setdefault(day, cell.line)) != cell.line:
            raise cell.refusal(f"is also the date on line {first}")

    table = {name: [Cell(r.line, name, r.cell(column)) for r in rows] for name, column in columns}
    mark = cells.decimal_mark(
        [cell for series in table.values() for cell in series], sheet.delimiter
    )
    spreads = {name: _series(series, mark) for name, series in table.items()}
    try:
        return History(dates=days, spreads_bp=spreads)
    except ValidationError as error:
        fault = error.errors()[0]
        raise refuse(f"its {' '.join(map(str, fault['loc']))[:80]}: {fault['msg']}") from error


def _locate(rows: list[Row]) -> tuple[Row, list[Row], int]:
    """The header is the row above the first that has a date and something else."""
    for position, row in enumerate(rows[1:], start=1):
        dated = [column for column, text in enumerate(row.cells) if cells.looks_like_a_date(text)]
        above = rows[position - 1]
        if dated and sum(map(bool, above.cells)) - bool(above.cell(dated[0])) >= 2:
            if cells.looks_like_a_date(above.cell(dated[0])):
                raise refuse(f"line {above.line} holds spreads, but must be a header of names")
            # Exports that are joined or paged repeat their header.
            return above, [each for each in rows[position:] if each.cells != above.cells], dated[0]
    raise refuse("needs a header, then a date and two or more names' spreads on each line")


def _name_columns(header: Row, rows: list[Row], date_column: int) -> list[tuple[str, int]]:
    found = []
    for column in range(max(len(row.cells) for row in (header, *rows))):
        if column == date_column:
            continue
        if header.cell(column):
            found.append((header.cell(column), column))
        # Left of the dates, an untitled column is the row numbers that pandas writes.
        elif column > date_column and (row := next((r for r in rows if r.cell(column)), None)):
            cell = Cell(row.line, str(column + 1), row.cell(column))
            raise cell.refusal(f"has no name above it on line {header.line}")
    filled = [(name, column) for name, column in found if any(row.cell(column) for row in rows)]
    for name, count in Counter(name for name, _ in filled).most_common(1):
        if count > 1:
            raise refuse(f"line {header.line} has {count} columns named {name!r}")
    # An empty column gives way to a filled one of the same name.
    return list((dict(found) | dict(filled)).items())


def _series(column: list[Cell], mark: str) -> list[float | None]:
    """A column of remarks becomes an empty series, which the result then lists as left out."""
    if not any(cell.text[:1].isdigit() or cell.text[-1:].isdigit() for cell in column):
        return [None] * len(column)
    return [_spread(cell, mark) for cell in column]


def _spread(cell: Cell, mark: str) -> float | None:
    if cell.is_missing:
        return None
    if not 0 < (spread := cells.number(cell, mark)) <= 1e6:
        raise cell.refusal("is not a spread above zero, in basis points. Leave a gap empty")
    return spread
