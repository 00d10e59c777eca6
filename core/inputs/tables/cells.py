"""The cells of a line, and the numbers in them, with either decimal mark."""

import csv
import math
import re

from menisca.core.inputs import limits

SEPARATORS = ("\t", ";", "|", ",", " ")
"""A space stands for any run of white space."""
PREAMBLE_LINES = 1000
LONGEST_LINE = 5000
"""Only this much of a line is looked at to find a table."""

_NUMBER = re.compile(r"(?i)[-+\u2212]?(?:[.,]?[0-9](?:[0-9.,'’]|\s[0-9]{3})*+(?:e[-+\u2212]?[0-9]+)?|nan|inf|infinity)")
_ERROR = re.compile(r"#(?:[^\sa-z,;#]+[!?]|N/?[ADV]\b)")  # in a spreadsheet of any language: #DIV/0!, #N/A, #NV
_COMMENT = re.compile(rf"\s*(?!{_ERROR.pattern})(?:#|%|//|```)")
_NAMES = {".": "point", ",": "comma"}
_OTHER = {".": ",", ",": "."}
_SPACED_THOUSANDS = re.compile(r"(?<=[0-9])[\s'’](?=[0-9]{3}(?![0-9]))")
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
"""1,500 may be one and a half, or fifteen hundred."""
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:[{_OTHER[mark]}][0-9]{{3}})+(?:[{mark}][0-9]*)?") for mark in ".,"
}

type Cell = tuple[int, str]
"""A line's number, and a cell's text."""


def split(line: str, separator: str) -> list[str]:
    if '"' in line:
        line = " ".join(line.split()) if separator == " " else line
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(None if separator == " " else separator)
    return [cell.strip() for cell in cells]


def trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells that spreadsheets and instruments leave at the end of a row."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_error(cell: str) -> bool:
    return _ERROR.fullmatch(cell) is not None


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def shows_decimal_mark(cell: str, mark: str) -> bool:
    return mark in cell and not _EITHER.fullmatch(cell)


def refuse_extra_cells(line: int, cells: list[str], width: int, separator: str) -> None:
    if len(cells) > width and (count := len(trimmed(cells))) > width:
        hint = "; a decimal comma needs semicolons between the columns" if separator == "," else ""
        raise ValueError(f"line {line}: has {count} cells where {width} are expected{hint}")


def number_under(name: str, cell: str, index: int) -> float:
    """A setting, in the line of this index."""
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        raise ValueError(f"line {index + 1}: {cell[:40]!r} under {name} is not a number") from None


def numbers_in(cells: list[Cell], separator: str) -> list[float]:
    """Any cells of one table, which share their decimal mark. A ValueError names the line."""
    cells = [(line, _SPACED_THOUSANDS.sub("", text).replace("\u2212", "-")) for line, text in cells]
    mark, grouped = _decimal_mark(cells, separator)
    return [_number(cell, mark, grouped) for cell in cells]


def _decimal_mark(cells: list[Cell], separator: str) -> tuple[str, bool]:
    """The decimal mark, and whether the file plainly uses the other one between thousands."""
    shown: dict[str, Cell] = {}
    doubtful = None
    grouped = False
    for cell in cells:
        text = cell[1]
        marks = text.count(".") + text.count(",")
        if marks > 1:
            for mark in ".,":
                if _GROUPED[mark].fullmatch(text):
                    shown.setdefault(mark, cell)
                    grouped = True
        elif marks and _EITHER.fullmatch(text):
            # Between commas or spaces, a point is a decimal point.
            if "," in text or separator not in ", ":
                doubtful = doubtful or cell
        elif marks:
            shown.setdefault("." if "." in text else ",", cell)
    if len(shown) > 1:
        (first, (earlier, before)), (second, (line, after)) = shown.items()
        raise ValueError(
            f"line {line}: {after} is ambiguous: it has a decimal {_NAMES[second]}, but {before} on line "
            f"{earlier} has a decimal {_NAMES[first]}; use one of them throughout"
        )
    if doubtful and not shown:
        raise _ambiguous(doubtful)
    return next(iter(shown), "."), grouped


def _ambiguous(cell: Cell) -> ValueError:
    line, text = cell
    return ValueError(
        f"line {line}: {text} is ambiguous; write {re.sub('[.,]', '', text)} if the mark separates "
        f"thousands, or {text}0 if it is a decimal mark"
    )


def _number(cell: Cell, mark: str, grouped: bool) -> float:
    line, text = cell
    if _OTHER[mark] in text and _GROUPED[mark].fullmatch(text):
        if not grouped:
            raise _ambiguous(cell)
        text = text.replace(_OTHER[mark], "")
    try:
        value = float(text.replace(mark, "."))
    except ValueError:
        raise ValueError(f"line {line}: {text[:40]!r} is not a number") from None
    if not math.isfinite(value) or abs(value) > limits.LARGEST:
        raise ValueError(f"line {line}: {text[:40]} is not a finite number within ±{limits.LARGEST:g}")
    return value
