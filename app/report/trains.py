"""What the report says of trains: each pulse's drop beside the first."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from menisca.core.output.drawing.chart import Axis, Chart, Panel, Series
from menisca.core.output.drop_words import pulse_words
from menisca.core.output.outcome import Outcome
from menisca.core.output.quantities import ordinal, percent
from menisca.report.page import Section

_COMPARED = {"main_volume_m3": ("volume", "m³"), "main_speed_m_per_s": ("speed", "m/s")}
_HINT = "the main drop as it arrives, and its change from the first"


def train_sections(results: Mapping[str, Outcome], colours: Mapping[str, str]) -> Iterator[Section]:
    trains = {name: result.pulses for name, result in results.items() if len(result.pulses) > 1 and not result.print}
    trains = {name: pulses for name, pulses in trains.items() if any(pulse.main_volume_m3 for pulse in pulses)}
    if not trains:
        return
    panels = []
    for key, (name, unit) in _COMPARED.items():
        values = {run: np.array([pulse.get(key) for pulse in pulses], float) for run, pulses in trains.items()}
        lines = [Series(range(len(y)), y, marker="o", colour=colours[run], run=run) for run, y in values.items()]
        panels.append(Panel(Axis.over(name, unit, *(line.y for line in lines), margin=0.15), lines, 120))
    table = [["Run", "Pulse", "Volume", "Speed", "Drop"]]
    for run, pulses in trains.items():
        first = next(pulse for pulse in pulses if pulse.main_volume_m3)
        for number, pulse in enumerate(pulses):
            changes = ["" if pulse is first else _change(pulse.get(key), first[key]) for key in _COMPARED]
            table.append([run, ordinal(number), *changes, pulse_words(pulse)])
    head, *rows = table if len(results) > 1 else [row[1:] for row in table]
    chart = Chart(Axis.counting("pulse", 0, max(map(len, trains.values())) - 1, ordinal), panels)
    yield Section("drops", "Drop by drop", _HINT, chart, head, rows)


def _change(value: float | None, first: float) -> str:
    return percent(round(value / first - 1, 4) + 0.0, signed=True) if value else ""
