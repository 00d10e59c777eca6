"""Typed rows of results. They are also plain dictionaries and lists, which JSON and pandas take as they are."""

from __future__ import annotations

import html
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, get_type_hints

_LEFT = 'style="text-align:left"'


class Record(dict[str, Any]):
    """A dictionary whose keys are also attributes. A subclass declares them, so that editors complete them.

    A declared key that the record lacks, as in a folder of an older format, reads as None.
    """

    if not TYPE_CHECKING:  # a type checker should still notice a misspelt name

        def __getattr__(self, name: str) -> Any:
            if name in self or name in get_type_hints(type(self)):
                return self.get(name)
            raise AttributeError(f"{type(self).__name__} has no {name!r}. It has {', '.join(self)}.")

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self, *get_type_hints(type(self))})

    def __repr__(self) -> str:
        entries = [f"{key}={_short(value)}" for key, value in self.items() if value is not None]
        return f"{type(self).__name__}({', '.join(entries)})"

    def _repr_html_(self) -> str:
        return html_table(self.items())


class Records[R: Record](list[R]):
    """A list of records, which a notebook shows as a table."""

    def _repr_html_(self) -> str:
        keys = list(dict.fromkeys(key for record in self for key in record))
        return html_table([keys, *([record.get(key) for key in keys] for record in self)], header=True)


def html_table(rows: Iterable[Iterable[Any]], *, header: bool = False) -> str:
    """The first row heads the columns if `header` is set. Otherwise each row's first cell heads it."""
    lines = []
    for down, row in enumerate(rows):
        cells = [_cell(value, heads=(down if header else across) == 0) for across, value in enumerate(row)]
        lines.append(f"<tr>{''.join(cells)}</tr>")
    # The classes keep a notebook from reading dollar signs as mathematics.
    return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(lines)}</table>'


def _cell(value: Any, *, heads: bool) -> str:
    tag = "th" if heads else "td"
    text = value if isinstance(value, str) else "" if value is None else _short(value)
    return f"<{tag} {_LEFT}>{html.escape(text)}</{tag}>"


def _short(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else repr(value)
