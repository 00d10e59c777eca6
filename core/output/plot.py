"""history.png: the surface's height and the control against time."""

from __future__ import annotations

import numpy as np

from menisca.core.output.chart import Chart
from menisca.core.output.drawing.canvas import TITLE_SIZE, Canvas, Stroke
from menisca.core.output.drawing.panel import Box, Panel
from menisca.core.output.drawing.ticks import Limits, limits_of, round_ticks
from menisca.core.output.quantities import scaled_unit
from menisca.core.values import Array

APEX = Stroke("#1f77b4", 2.2)
CONTACT = Stroke("#ff7f0e", 1.5)
AT_REST = Stroke("#666666", 1.0, dashes=(2, 3))
SETTLED = Stroke("#2ca02c", 1.5, dashes=(6, 3))
APPLIED = Stroke("#d62728", 2.2)
REQUESTED = Stroke("#999999", 1.2)
_CLOSER_RANGE = "#ebebeb"
_MARGIN = 0.05

# In pixels.
_PAGE_WIDTH = 880
_LEFT = 106
_WIDTH = 748
_ABOVE = 72
_BETWEEN = 36
_BELOW = 66
_TITLE_ROW = 22
_LABEL_ROOM = 86
_HEIGHTS = (300, 140)
_HEIGHTS_WITH_JETS = (180, 260, 120)
_PER_TICK = 30
_TIME_TICKS = 9


def history_page(chart: Chart) -> Canvas:
    heights = _HEIGHTS_WITH_JETS if chart.ringing else _HEIGHTS
    tops = _ABOVE + np.cumsum([0, *heights]) + _BETWEEN * np.arange(len(heights) + 1)
    boxes = [Box(_LEFT, int(top), _WIDTH, height) for top, height in zip(tops, heights, strict=False)]
    page = Canvas(_PAGE_WIDTH, int(tops[-1]) - _BETWEEN + _BELOW)
    page.text(chart.title, (_LEFT + _WIDTH / 2, _TITLE_ROW), size=TITLE_SIZE)

    panels = _Panels(page, chart)
    panels.add_heights(boxes[0])
    if chart.ringing:
        panels.add_closer(boxes[1], chart.ringing)
    panels.add_control(boxes[-1])
    return page


class _Panels:
    """They share the axis of time, and the units."""

    def __init__(self, page: Canvas, chart: Chart) -> None:
        self._page = page
        self._chart = chart
        self._per_s, self._time_unit = scaled_unit(chart.time.max(initial=0.0), "s")
        self._per_m, self._length_unit = scaled_unit(np.abs(chart.contact).max(initial=0.0), "m")
        self._time = chart.time * self._per_s
        self._times = limits_of(self._time) if len(self._time) > 1 else (0.0, 1.0)

    def add_heights(self, box: Box) -> None:
        chart = self._chart
        rest = [] if chart.rest_apex is None else [chart.rest_apex]
        shown = np.concatenate([chart.apex, chart.contact, rest]) * self._per_m
        panel = self._panel(box, limits_of(shown, _MARGIN), f"height ({self._length_unit})")
        if chart.ringing:
            panel.band(self._scaled(chart.ringing), _CLOSER_RANGE)
        panel.legend_above(self._draw_heights(panel))

    def add_closer(self, box: Box, heights: Limits) -> None:
        self._draw_heights(self._panel(box, self._scaled(heights), f"closer ({self._length_unit})"))

    def add_control(self, box: Box) -> None:
        """A request far beyond the limit must not flatten the applied control, so only that sets the scale."""
        chart = self._chart
        per_pa, unit = scaled_unit(np.abs(chart.applied).max(initial=0.0), "Pa")
        stresses = limits_of(chart.applied * per_pa, _MARGIN)
        panel = self._panel(box, stresses, f"control ({unit})", f"time ({self._time_unit})")
        if not np.array_equal(chart.applied, chart.requested):
            panel.curve(*_steps(self._time, chart.requested * per_pa), REQUESTED)
            panel.legend_above({"applied": APPLIED, "requested": REQUESTED})
        panel.curve(*_steps(self._time, chart.applied * per_pa), APPLIED)

    def _panel(self, box: Box, up: Limits, title: str, time_title: str | None = None) -> Panel:
        panel = Panel(self._page, box, self._times, up)
        panel.mark_left(round_ticks(up, max(box.height // _PER_TICK, 5)), title, _LABEL_ROOM)
        panel.mark_bottom(round_ticks(self._times, _TIME_TICKS), time_title)
        return panel

    def _draw_heights(self, panel: Panel) -> dict[str, Stroke]:
        """Gives what it drew, by name."""
        chart = self._chart
        drawn = {"apex": APEX, "contact line": CONTACT}
        panel.curve(self._time, chart.apex * self._per_m, APEX)
        panel.curve(self._time, chart.contact * self._per_m, CONTACT)
        if chart.rest_apex is not None:
            panel.level(chart.rest_apex * self._per_m, AT_REST)
            drawn["at rest"] = AT_REST
        if chart.settling_time is not None:
            panel.moment(chart.settling_time * self._per_s, SETTLED)
            drawn["settled"] = SETTLED
        return drawn

    def _scaled(self, heights: Limits) -> Limits:
        return limits_of(np.array(heights) * self._per_m)


def _steps(time: Array, control: Array) -> tuple[Array, Array]:
    """A row's control acted during the step that ends at that row."""
    return np.repeat(time, 2)[:-1], np.repeat(control, 2)[1:]
