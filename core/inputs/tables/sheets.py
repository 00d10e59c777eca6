"""A text file, or each sheet of a workbook, as lines. A sheet's lines have tabs between their cells."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from menisca.core.inputs import limits
from menisca.core.inputs.files import as_text, blaming, is_workbook, read_bytes
from menisca.core.inputs.tables.cells import PREAMBLE_LINES

_UNPACKED_BYTES = 5 * limits.SIGNAL_BYTES  # a cell's XML is several times as long as its number
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"[^"]*$')
_MOST_WRAPS = 30  # in one row
_WHOLE_BELOW = 1e15
# The library holds the whole rectangle around a sheet's values, at 40 bytes a cell.
_SMALL_RECTANGLE = 2_500_000  # cells
_MOST_CELLS_PER_VALUE = 10  # in a larger one
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)([0-9]+)"[^>]*(?<!/)><(?!/)')


@dataclass(frozen=True)
class Sheet:
    """One table's worth of a file."""

    file: Path
    data: bytes
    """For a format that is not text."""
    name: str = ""
    """Empty unless the file is a workbook."""
    warnings: tuple[str, ...] = ()

    @cached_property
    def lines(self) -> list[str]:
        lines = as_text(self.data, self.file).rstrip(" \n").split("\n")
        if len(lines) > limits.SIGNAL_LINES:
            raise ValueError(f"has more than the limit of {limits.SIGNAL_LINES:,} lines; thin it out")
        _join_quoted(lines)
        return lines


def _join_quoted(lines: list[str]) -> None:
    """A spreadsheet's heading may wrap within its quotes. The lines that it took are left blank."""
    for first, line in enumerate(lines[:PREAMBLE_LINES]):
        if lines[first].count('"') % 2 and _OPEN_QUOTE.search(line):
            ends = (
                end for end in range(first + 2, first + _MOST_WRAPS) if "".join(lines[first:end]).count('"') % 2 == 0
            )
            if end := next(ends, 0):
                lines[first:end] = [" ".join(lines[first:end])] + [""] * (end - first - 1)


def read_sheets(file: Path) -> list[Sheet]:
    """The file itself if it is no workbook, and else its visible sheets that hold anything."""
    data = read_bytes(file, limits.SIGNAL_BYTES)
    if not is_workbook(data):
        return [Sheet(file, data)]
    sheets = []
    with blaming(file):
        rows_by_sheet, hides_errors = _workbook(data)
        for name, rows in rows_by_sheet.items():
            warnings = tuple(_hidden_errors(rows)) if hides_errors else ()
            if (text := "\n".join(map(_line, rows))).strip():
                sheets.append(Sheet(file, text.encode(), name, warnings))
        if not sheets:
            raise ValueError("holds no numbers")
    return sheets


class _TooLargeError(ValueError):
    """A workbook would take too much memory."""


def _workbook(data: bytes) -> tuple[dict[str, Sequence[Sequence[object]]], bool]:
    """The rows of each visible sheet, and whether it is in a binary format, whose errors read as empty cells."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        is_zip = zipfile.is_zipfile(io.BytesIO(data))
        book = CalamineWorkbook.from_filelike(_with_errors_as_text(data) if is_zip else io.BytesIO(data))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        is_binary = not is_zip or b"xl/workbook.bin" in data
        return {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}, is_binary
    except (KeyboardInterrupt, MemoryError, _TooLargeError):
        raise
    except BaseException as error:  # a panic in the library's Rust is no Exception
        if "limit exceeded" in str(error):
            raise ValueError("has a cell far from its table; delete that, or save the table as CSV") from None
        raise ValueError(
            "is not a spreadsheet that can be read: it is damaged, has a password, or is another kind of "
            "document or archive; save it as .xlsx or CSV"
        ) from None


def _with_errors_as_text(data: bytes) -> io.BytesIO:
    """The library reads an error such as #N/A as an empty cell. In this copy it is text, as it is in a CSV file."""
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(copy, "w") as changed:
        if sum(entry.file_size for entry in archive.infolist()) > _UNPACKED_BYTES:
            raise _TooLargeError(f"unpacks to more than {_UNPACKED_BYTES // limits.MEGABYTE} MB; thin it out")
        for name in archive.namelist():
            part = archive.read(name)
            if re.search(r"worksheets/[^/]*\.xml$", name):
                _refuse_far_cell(part)
                part = part.replace(b' t="e"', b' t="str"')
            elif name == "content.xml":  # of .ods, where an error is an empty string that shows its name
                part = part.replace(b' office:string-value=""', b"").replace(b' calcext:value-type="error"', b"")
            changed.writestr(name, part)
    copy.seek(0)
    return copy


def _refuse_far_cell(xml: bytes) -> None:
    cells = _FILLED_CELL.findall(xml)
    if not cells:
        return
    lowest = cells[-1]
    widest = max(cells, key=lambda cell: (len(cell[0]), cell[0]))
    width = sum((letter - ord("@")) * 26**power for power, letter in enumerate(reversed(widest[0])))
    if width * int(lowest[1]) > max(_SMALL_RECTANGLE, _MOST_CELLS_PER_VALUE * len(cells)):
        named = " and ".join(dict.fromkeys(b"".join(cell).decode() for cell in (widest, lowest)))
        raise _TooLargeError(f"a sheet reaches as far as {named}, and is nearly empty; delete the stray cell")


def _hidden_errors(rows: Sequence[Sequence[object]]) -> Iterator[str]:
    numeric = [index for index, row in enumerate(rows) if any(isinstance(cell, int | float) for cell in row)]
    between = range(numeric[0], numeric[-1]) if numeric else ()
    empty = [index + 1 for index in between if all(cell == "" for cell in rows[index])]
    if empty:
        yield f"Rows that are empty or hold errors such as #N/A were left out, the first at row {empty[0]}."


def _line(row: Sequence[object]) -> str:
    if len(row) == 1 and isinstance(row[0], str):
        return row[0].replace("\n", " ")  # a CSV file that was opened with the wrong separator
    return "\t".join(map(_cell, row))


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return " ".join(str(value).replace('"', "").split())
    if value.is_integer() and abs(value) < _WHOLE_BELOW:
        return str(int(value))
    # With an exponent, 1.125 cannot be mistaken for a thousand and more.
    return repr(value) if "e" in repr(value) else f"{value!r}e0"
