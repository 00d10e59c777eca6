"""What the report says of prints: the dots, and each slot's drop against its level fired alone."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from menisca.core.output.dot_plot import changes_chart, dots_chart
from menisca.core.output.dots import changes_of
from menisca.core.output.outcome import Outcome
from menisca.core.output.print_words import error_words, share_words
from menisca.core.output.quantities import litres, metres_per_second, quantity
from menisca.report.page import Section

_MOST_ROWS = 1000
_HEAD = ("Nozzle", "Slot", "Level", "Outcome", "Volume", "", "Speed", "", "Arrival", "Dot error")


def print_facts(result: Outcome) -> dict[str, str]:
    figures = result.print
    if figures is None or figures.worst_error_m is None:
        return {}
    return {
        "Worst dot": quantity(figures.worst_error_m, "m", 3),
        "Worst volume and speed": f"{figures.worst_volume_change:.1%} and {figures.worst_speed_change:.1%}",
        "Missing, satellites": f"{figures.missing}, {figures.satellites}",
    }


def print_sections(results: Mapping[str, Outcome]) -> Iterator[Section]:
    prints = {name: result for name, result in results.items() if result.print and result.dots}
    for number, (name, result) in enumerate(prints.items()):
        of = f" of {name}" if len(results) > 1 else ""
        dots = dots_chart(result)
        yield Section(f"dots-{number}", f"Dots{of}", dots.title, dots)
        hint = "against its level fired alone; click a point to see that slot"
        rows = _rows(result)
        notes = [f"dots.csv has the other {len(rows) - _MOST_ROWS} rows."] * (len(rows) > _MOST_ROWS)
        chart = changes_chart(result, name)
        yield Section(f"slots-{number}", f"Slot by slot{of}", hint, chart, _HEAD, rows[:_MOST_ROWS], notes=notes)


def _rows(result: Outcome) -> list[list[str]]:
    assert result.print
    dots = result.dots
    changes = (changes_of(dots, result.print.alone, key) for key in ("volume_m3", "speed_m_per_s"))
    rows = []
    for dot, more, faster in zip(dots, *changes, strict=True):
        row = [str(dot.nozzle), str(dot.slot), str(dot.level), dot.outcome or "not reached"]
        if dot.volume_m3:
            row += [litres(dot.volume_m3), "" if more is None else share_words(more)]
            row += [metres_per_second(dot.speed_m_per_s), "" if faster is None else share_words(faster)]
            row += [quantity(dot.arrival_s, "s"), "" if dot.error_m is None else error_words(dot.error_m)]
        rows.append(row + [""] * (len(_HEAD) - len(row)))
    return rows
