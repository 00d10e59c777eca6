"""A result's display in a notebook."""

from __future__ import annotations

from menisca.core.output.outcome import Outcome
from menisca.core.output.pictures import html_pictures
from menisca.core.output.words import summary_rows
from menisca.core.records import html_table


def as_html(result: Outcome) -> str:
    message = [("Message", result.message)] if result.message else []
    return f"<div>{html_table([*summary_rows(result), *message])}{html_pictures(result)}</div>"
