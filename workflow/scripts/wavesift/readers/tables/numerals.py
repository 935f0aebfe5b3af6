"""Numbers as spreadsheets write them, with either decimal mark and with grouped thousands."""

import re
from collections.abc import Iterable

MISSING = {"", "n/a", "na", "nan", "#n/a", "null", "none", ".", "-", "--", "–", "—"}
PLAIN = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d{1,3})?")
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ’])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?")
OTHER_MARK = {".": ",", ",": "."}


def is_missing(text: str) -> bool:
    return text.casefold() in MISSING


def _tidy(text: str) -> str:
    # A leading apostrophe is how a spreadsheet keeps a number as text.
    return " ".join(text.split()).replace("−", "-").replace("．", ".").removeprefix("'")


def is_number(text: str) -> bool:
    text = _tidy(text)
    return bool(PLAIN.fullmatch(text) or GROUPED.fullmatch(text))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove. `1,234` proves nothing."""
    marks: set[str] = set()
    for text in map(_tidy, cells):
        plain, grouped = PLAIN.fullmatch(text), GROUPED.fullmatch(text)
        if plain and not grouped:
            marks.update(mark for mark in ".," if mark in text)
        elif grouped and not plain:
            marks.update(grouped[2] or OTHER_MARK.get(grouped[1], ""))
    return marks


def to_number(text: str, marks: set[str]) -> float:
    """The value, given the decimal marks that it may have. A ValueError says what is wrong."""
    text = _tidy(text)
    plain, grouped = PLAIN.fullmatch(text), GROUPED.fullmatch(text)
    if plain and grouped and grouped[1] not in marks:
        raise ValueError(
            "may have a decimal mark or grouped thousands. Use one decimal mark, and no grouping"
        )
    if not plain and not grouped:
        raise ValueError("is not a number. Correct it")
    value = float(
        (text if plain or not grouped else text.replace(grouped[1], "")).replace(",", ".")
    )
    if abs(value) > 1e15:
        raise ValueError("is too large. Correct it")
    return value
