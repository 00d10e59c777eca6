"""How a pattern printed, in words."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from menisca.core.output.dots import Dot, changes_of
from menisca.core.output.outcome import Outcome
from menisca.core.output.quantities import counted, litres, metres_per_second, quantity

type Row = tuple[str, str]

_MOST_NAMED = 3


def print_rows(result: Outcome) -> list[Row]:
    """Pairs of a label and plain text. A slot is named by its number in dots.csv."""
    printing, figures = result.case.print, result.print
    assert printing and figures
    dots = result.dots
    nozzles = len(printing.nozzles)

    def place(dot: Dot) -> str:
        return f"slot {dot.slot}" + (f" of nozzle {dot.nozzle}" if nozzles > 1 else "")

    def spread(values: Sequence[float | None], written: Callable[[float], str]) -> str:
        known = [(value, dot) for value, dot in zip(values, dots, strict=True) if value is not None]
        low, high = min(value for value, _ in known), max(value for value, _ in known)
        worst = max(known, key=lambda each: abs(each[0]))[1]
        return f"{written(low)} to {written(high)}, worst in {place(worst)}" if low < high else written(low)

    size = f"{counted(nozzles, 'nozzle')}, {counted(len(printing.pattern[0]), 'slot')}"
    arrive = sum(dot.volume_m3 is not None for dot in dots)
    rows = [
        ("Print", f"{size} at {quantity(printing.frequency, 'Hz')}"),
        (f"Drops at {quantity(result.case.flight.distance, 'm')}", f"{arrive} of {len(dots)} arrive"),
        *((f"Level {each['level']} alone", _drop_words(Dot(each))) for each in figures.alone),
    ]
    if figures.worst_error_m is not None:
        at = metres_per_second(printing.substrate_speed)
        rows += [
            ("Volume against alone", spread(changes_of(dots, figures.alone, "volume_m3"), share_words)),
            ("Speed against alone", spread(changes_of(dots, figures.alone, "speed_m_per_s"), share_words)),
            (f"Dot error at {at}", spread([dot.error_m for dot in dots], error_words)),
        ]
    missing = [dot for dot in dots if dot.outcome and dot.volume_m3 is None]
    joined = {(pulse.nozzle, pulse.slot) for pulse in result.pulses if pulse.joined is not None}
    faults = {
        "Joins another drop": [dot for dot in missing if (dot.nozzle, dot.slot) in joined],
        "Missing": [dot for dot in missing if (dot.nozzle, dot.slot) not in joined],
        "Satellites": [dot for dot in dots if dot.satellites],
        "Air": [dot for dot in dots if dot.outcome == "air"],
        "Flooding": [dot for dot in dots if dot.outcome == "flooded"],
        "Not reached": [dot for dot in dots if dot.outcome is None],
    }
    for label, found in faults.items():
        if found:
            more = f", and {len(found) - _MOST_NAMED} more" if len(found) > _MOST_NAMED else ""
            rows.append((label, ", ".join(map(place, found[:_MOST_NAMED])) + more))
    if depths := [pulse.draw_in_m for pulse in result.pulses if pulse.draw_in_m is not None]:
        rows.append(("Deepest draw-in", quantity(max(depths), "m", 3)))
    return rows


def _drop_words(dot: Dot) -> str:
    if dot.volume_m3 is None:
        return {"air": "air gets in", "flooded": "it floods the plate"}.get(dot.outcome or "", "no drop arrives")
    drop = f"{litres(dot.volume_m3)} at {metres_per_second(dot.speed_m_per_s)}"
    return f"{drop}, arrives after {quantity(dot.arrival_s, 's')}, {counted(dot.satellites or 0, 'satellite')}"


def share_words(share: float) -> str:
    return f"{round(share, 3) + 0.0:+.1%}"


def error_words(error: float) -> str:
    return f"{round(error * 1e6, 1) + 0.0:+.1f} µm"
