"""A study's tables as CSV files and as a spreadsheet. A name is text in both, and never a formula."""

import csv
from collections.abc import Iterable
from datetime import datetime
from itertools import chain, islice
from pathlib import Path

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from pmb_tracking.io.tracks.csv_file import as_text
from pmb_tracking.study.table import Cell, Table

SHEET_ROWS = 1_000_000  # a spreadsheet has few more, so a longer table goes on in another sheet
MEASURED = 200  # rows by which the width of a column is chosen
WIDEST = 110  # characters


def plain(cell: Cell) -> str | int | float | bool | None:
    """A cell for JSON. A time is in ISO 8601, with its offset."""
    return cell.isoformat(timespec="milliseconds") if isinstance(cell, datetime) else cell


def write_csv(path: Path, table: Table) -> None:
    """The mark at its start makes a spreadsheet read it as UTF-8."""

    def text(cell: Cell) -> object:
        if isinstance(cell, bool):
            return str(cell).lower()
        return as_text(cell) if isinstance(cell, str) else plain(cell)

    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows(map(text, row) for row in chain([table.columns], table.rows()))


def write_spreadsheet(path: Path, tables: Iterable[Table]) -> None:
    """A sheet for each. Times are those of the local clock."""
    options = {"constant_memory": True, "remove_timezone": True, "tmpdir": str(path.parent)}
    try:
        with Workbook(path, options) as book:
            for table in tables:
                _add(book, table)
    except FileCreateError as error:
        raise error.args[0] from None


def _add(book: Workbook, table: Table) -> None:
    bold, clock = book.add_format({"bold": True}), book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
    rows, part = iter(table.rows()), 1
    while (opening := list(islice(rows, min(MEASURED, SHEET_ROWS)))) or part == 1:
        sheet, number = book.add_worksheet(table.name + f" {part}" * (part > 1)), 0
        for column, cells in enumerate(zip(table.columns, *opening)):
            widths = (18 if isinstance(cell, datetime) else len(str(cell)) for cell in cells)
            sheet.set_column(column, column, min(max(widths) + 3, WIDEST))
            sheet.write_string(0, column, cells[0], bold)
        for number, row in enumerate(chain(opening, islice(rows, SHEET_ROWS - len(opening))), 1):
            for column, cell in enumerate(row):
                if isinstance(cell, datetime):
                    sheet.write_datetime(number, column, cell, clock)
                elif isinstance(cell, str) and cell:
                    sheet.write_string(number, column, cell)
                elif cell is not None:
                    sheet.write(number, column, cell)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, number, len(table.columns) - 1)
        part += 1
