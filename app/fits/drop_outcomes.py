"""Whether a row of a table saw no drop, one drop or satellites, however a drop watcher writes that."""

import re
from collections.abc import Mapping
from typing import Literal

type Seen = Literal["none", "drop", "satellites", "jetting"]
"""`jetting` is a drop of which the table does not say whether it had satellites."""

_SATELLITES = r"sat(?:ell?ite)?s?"
_HOW_MANY = r"(?:(?:n|no|nr|num|number|count|has)(?: of)? )?"
_HEADINGS = {
    "satellites": rf"{_HOW_MANY}{_SATELLITES}(?: drop(?:let)?s?)?(?: (?:count|no|number|present|seen|detected))?",
    "misfire": r"no (?:drop(?:let)?|jet(?:ting)?)|misfired?|missing(?: drop)?|jet out",
    "count": rf"{_HOW_MANY}drop(?:let)?s(?: (?:found|seen|detected))?|drop(?:let)? count",
    "jetting": r"(?:is )?(?:jet(?:s|ting|ted)?|fire[sd]|firing|eject(?:ed|ion))(?: ok)?"
    r"|(?:drop(?:let)? )?(?:detected|found|present|seen)|drop(?:let)?(?: ok| formed| ejected)?",
    "status": r"(?:(?:drop(?:let)?|jet(?:ting)?|nozzle) )?"
    r"(?:status|outcome|result|state|regime|quality|(?:note|comment|remark|observation)s?)",
}
_BLANK = re.compile(r"[-\u2013\u2014\u2212]*|nan|#?n/?a|n\.a\.|null")
_NO = re.compile(r"no?|false|none|absent|nein|falsch")
_YES = re.compile(r"y(?:es)?|true|present|ja|wahr|[\u2713\u2714]")
_NO_DROP = re.compile(
    r"\b(?:(?:no|not|non|didn't|failed to) ?(?:drop(?:let)?s?|jet(?:s|ting|ted)?|eject\w*|fir(?:e|ed|ing))"
    r"|misfire[sd]?|jet ?out|below threshold)\b"
)
_NOTHING = re.compile(r"nothing|missing|not (?:detected|found|seen)|n\.?d\.?|fail(?:ed)?|x")
_CLEAN = re.compile(rf"\b(?:(?:no|without|0) {_SATELLITES}|{_SATELLITES}(?: free|:? no(?:ne)?$)|single|clean)\b")
_WITH_SATELLITES = re.compile(rf"\b(?:{_SATELLITES}|(?:multiple|several|two) drop(?:let)?s)\b")
_GOOD = re.compile(r"ok(?:ay)?|good|pass(?:ed)?|normal|stable|jet(?:ting|ted)?|fired|drop(?:let)?")
_UNTRIED = re.compile(r"\b(?:not (?:measured|tested|run|tried)|skipped|untested|error|clogged|blocked)\b")
_MOST_DROPS = 6  # that one pulse throws

type Cells = Mapping[str, str | float]
"""A row's cells, by the name of their column's kind."""


def outcome_kind(heading: str) -> str | None:
    """What a column with this heading tells of the outcome, if anything."""
    words = re.sub(r"(?i)[(\[](?:[-#]|count|y(?:es)?/no?|[01]/[01])?[)\]]", "", heading)
    words = " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", words).lower()))
    return next((kind for kind, pattern in _HEADINGS.items() if re.fullmatch(pattern, words)), None)


def is_blank(cell: str | float) -> bool:
    return isinstance(cell, str) and _BLANK.fullmatch(cell.lower()) is not None


def tells_outcomes(kind: str, cells: list[str]) -> bool:
    """Whether a column holds what its heading suggests. "Drop" may number the rows, and "Drops" be a sample's size."""
    counts = [int(cell) for cell in cells if cell.isdecimal()]
    if kind == "satellites":
        return True
    if counts and kind != "status":
        is_numbering = kind == "jetting" and counts == [0, 1]
        return max(counts) <= (_MOST_DROPS if kind == "count" else 1) and not is_numbering
    return any(_YES.fullmatch(_words(cell)) or _said(cell, has_numbers=False) or is_untried(cell) for cell in cells)


def is_remark(cell: str) -> bool:
    """Whether a watcher may write this in place of a volume or a speed."""
    return is_blank(cell) or _said(cell, has_numbers=False) not in (None, "jetting") or is_untried(cell)


def is_untried(cell: str | float) -> bool:
    return _UNTRIED.search(_words(cell)) is not None


def stated_outcome(measured: Cells, told: Cells) -> Seen | None:
    """From the cells of the volume and speed, and those of the outcome. None if they do not say."""
    numbers = [cell for cell in measured.values() if isinstance(cell, float)]
    said = {_said(cell, has_numbers=False) for cell in measured.values() if isinstance(cell, str)}
    said |= {_told(kind, cell, any(numbers)) for kind, cell in told.items()}
    if numbers:
        said.add("jetting" if any(numbers) else "none")
    if "satellites" in told and "jetting" in said:
        said.add("drop")  # unless that column counts some
    order: tuple[Seen, ...] = ("none", "satellites", "drop", "jetting")
    return next((each for each in order if each in said), None)


def _told(kind: str, cell: str | float, has_numbers: bool) -> Seen | None:
    if is_blank(cell):
        return None
    if kind == "status":
        return _said(cell, has_numbers)
    count = _count(cell, kind)
    if count is None:
        said = _said(cell, has_numbers)
        if said is None and not is_untried(cell):
            raise ValueError(f"{str(cell)[:40]!r} does not tell of {kind}; write yes, no or a count")
        return said
    if kind == "satellites":
        return "satellites" if count else None
    if kind == "count" and count:
        return "satellites" if count > 1 else "drop"
    return "jetting" if bool(count) != (kind == "misfire") else "none"


def _count(cell: str | float, kind: str) -> int | None:
    """A mean over many drops is rounded."""
    if isinstance(cell, float):
        return round(cell)
    words = _words(cell)
    if _YES.fullmatch(words) or (kind == "satellites" and re.fullmatch(r"x|few|some|many|>\s?\d|\d\+", words)):
        return 1
    return 0 if _NO.fullmatch(words) else None


def _said(cell: str | float, has_numbers: bool) -> Seen | None:
    """Beside a measured drop, "none" means only that there is no remark."""
    words = _words(cell)
    if _NO_DROP.search(words) or (not has_numbers and (_NO.fullmatch(words) or _NOTHING.fullmatch(words))):
        return "none"
    if _CLEAN.search(words):
        return "drop"
    if _WITH_SATELLITES.search(words):
        return "satellites"
    return "jetting" if _GOOD.fullmatch(words) else None


def _words(cell: str | float) -> str:
    return " ".join(re.sub(r"[-_]", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(cell))).lower().split())
