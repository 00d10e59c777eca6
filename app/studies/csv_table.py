"""A study's rows as a CSV file that is safe to open in a spreadsheet."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def table_bytes(rows: Sequence[Mapping[str, Any]]) -> bytes:
    """All rows have the same columns."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, line) for line in [rows[0], *(row.values() for row in rows)])
    return text.getvalue().encode(errors="backslashreplace")


def _cell(value: Any) -> str:
    """An apostrophe keeps a spreadsheet from taking text for a formula."""
    if value is None:
        return ""
    is_json = isinstance(value, bool | list | tuple | dict)
    text = json.dumps(value, default=str, ensure_ascii=False) if is_json else str(value)
    formula = text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text)
    return f"'{text}" if formula else text
