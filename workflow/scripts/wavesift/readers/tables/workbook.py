"""The cells of an Excel workbook, as the text that a CSV of it would hold."""

import re
import warnings
import zipfile
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from wavesift.readers.limits import check_table_size


def _text(value: Any, number_format: str | None) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime) and value.year <= 1900:
        return str(value.time())  # A clock time that was added up past midnight.
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    if value == int(value):
        # Subject 01 is stored as 1, with the format 00.
        padded = re.fullmatch("0+", number_format or "")
        return str(int(value)).zfill(len(padded[0]) if padded else 0)
    return str(value)


def read_sheets(path: Path) -> dict[str, list[list[str]]]:
    """The rows of each visible sheet. A formula that was never calculated stays as its text."""
    from openpyxl import load_workbook

    with zipfile.ZipFile(path) as archive:
        check_table_size(path, sum(member.file_size for member in archive.infolist()))
    sheets = {}
    # Given a file and not its name, openpyxl does not mind the name's ending.
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        books = [load_workbook(file, read_only=True, data_only=only) for only in (True, False)]
        for values, formulas in zip(*(book.worksheets for book in books), strict=True):
            if values.sheet_state != "visible":
                continue
            # Some writers state a wrong size, which would hide rows.
            values.reset_dimensions()
            formulas.reset_dimensions()
            sheets[values.title] = [
                [
                    # A formula whose result is an empty text has the type "str".
                    _text(cell.value, cell.number_format)
                    if cell.value is not None or cell.data_type == "str"
                    else _text(formula.value, None)
                    for cell, formula in zip(*pair, strict=True)
                ]
                for pair in zip(values.rows, formulas.rows, strict=True)
            ]
    return sheets
