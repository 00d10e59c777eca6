"""Plots show their numbers where the axes say. Expected places follow from the limits and the panel's size."""

import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pages import painted, panels_of
from PIL import Image

from menisca.core.output.chart import Chart
from menisca.core.output.drawing.canvas import Canvas, Stroke
from menisca.core.output.drawing.panel import Box, Panel
from menisca.core.output.drawing.png import as_png
from menisca.core.output.drawing.ticks import limits_of, round_ticks
from menisca.core.output.plot import APPLIED, history_page

RED = Stroke("red", 3.0)


def drawn(x, y):
    """Where a curve is, on 200 by 100 pixels that span 0 to 2 and -5 to 5."""
    page = Canvas(300, 200)
    Panel(page, Box(50, 40, 200, 100), (0, 2), (-5, 5)).curve(np.array(x, float), np.array(y, float), RED)
    assert not painted(page.pixels()[:40], "red").any()
    (inside,) = panels_of(page)
    return painted(inside, "red")


def chart(time, apex, applied, requested=None, title="A title"):
    time, apex, applied = (np.array(values, float) for values in (time, apex, applied))
    requested = applied if requested is None else np.array(requested, float)
    return Chart(title, time, apex, np.ones_like(apex), applied, requested, None, None, None)


def test_pillow_reads_our_png():
    pixels = np.random.default_rng(0).integers(0, 256, (7, 11, 3), np.uint8)
    np.testing.assert_array_equal(Image.open(io.BytesIO(as_png(pixels))), pixels)


def test_a_curve_lies_where_its_values_say():
    rows, columns = np.nonzero(drawn([0, 2], [-4, 2]))
    assert np.polyfit(columns + 0.5, rows + 0.5, 1) == pytest.approx([-0.3, 90], rel=0.01)


def test_a_tick_and_its_label_stand_at_their_value():
    page = Canvas(300, 200)
    panel = Panel(page, Box(50, 40, 200, 100), (0, 2), (-5, 5))
    panel.mark_left([(2.5, "8")], "", 45)
    panel.mark_bottom([(0.5, "8")], " ")
    dark = page.pixels().max(axis=-1) < 200
    assert np.flatnonzero(dark[:, 46]).tolist() == [65]
    assert np.nonzero(dark[:, :42])[0].mean() == pytest.approx(65, abs=2)
    assert np.flatnonzero(dark[143]).tolist() == [100]
    assert np.nonzero(dark[148:])[1].mean() == pytest.approx(100, abs=2)


def test_a_curve_is_cut_at_the_frame_and_breaks_at_an_unknown_value():
    assert np.unique(np.nonzero(drawn([1, 2], [0, 1e200]))[1]) == pytest.approx([99, 100], abs=1)
    columns = drawn([0, 0.5, 1, 1.5, 2], [1, 1, np.nan, 1, 1]).any(axis=0)
    assert columns[:50].all() and columns[150:].all() and not columns[51:149].any()


def test_one_spike_in_a_million_rows_shows():
    values = np.zeros(1_000_000)
    values[750_123] = 4
    rows, columns = np.nonzero(drawn(np.linspace(0, 2, len(values)), values))
    assert rows.min() == pytest.approx(10, abs=2)
    assert columns[rows < 40].mean() == pytest.approx(150, abs=1.5)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.floats(), max_size=4), st.integers(5, 10))
def test_any_values_get_distinct_labels_that_say_the_truth(values, most):
    low, high = limits_of(np.array(values), 0.05)
    ticks = round_ticks((low, high), most)
    assert 2 <= len(ticks) <= most + 1
    for value, label in ticks:
        assert float(label.replace("−", "-")) == pytest.approx(value, abs=1e-3 * (high - low))
        assert low - 1e-6 * (high - low) <= value <= high + 1e-6 * (high - low)


def test_a_control_is_drawn_over_the_step_that_ends_at_its_row_whatever_was_requested():
    _, control = panels_of(history_page(chart([0, 1, 2, 4], [1] * 4, [0, 0, 7, 0], [0, 0, 1e9, 0])))
    raised = np.flatnonzero(painted(control[:20], APPLIED.colour).any(axis=0)) / control.shape[1]
    assert (raised.min(), raised.max()) == pytest.approx((0.25, 0.5), abs=0.005)


@pytest.mark.parametrize("apex", [[], [1.0], [1.0, 1.0], [np.nan, np.inf], [1.0, -1e308], [0.0, 5e-324]])
@pytest.mark.filterwarnings("error")
def test_a_run_that_failed_at_once_or_blew_up_is_still_drawn(apex):
    page = history_page(chart(range(len(apex)), apex, apex, title="$x$ \udc80\n控制" * 40))
    assert len(panels_of(page)) == 2
