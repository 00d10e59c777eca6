"""Plots show their numbers where the axes say. Expected places follow from the limits and the panel's size."""

import dataclasses
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up_firing import PERIOD, RIM, RINGING, SPEED, firing, pulse
from pages import painted, panels_of
from scipy import ndimage

from menisca.core.output.drawing.chart import PALETTE, Axis, Chart, Panel, Series
from menisca.core.output.drawing.raster import png
from menisca.core.output.history_plot import history_chart, whole_drive
from menisca.core.output.section import INK
from menisca.core.output.strobe import strobe_chart

RED = "#ff0000"


def drawn(x, y):
    """Where a curve is, on 200 by 100 pixels that span 0 to 2 and -5 to 5."""
    panel = Panel(Axis("", "", (-5, 5), factor=1e3), [Series(x, y, width=3, colour=RED)], 100)
    (inside,) = panels_of(png(Chart(Axis("", "", (0, 2), factor=1e6), [panel], width=200)))
    return painted(inside, RED)


def made_up(changes=None, **columns):
    result = firing()
    history = {name: np.zeros(len(columns["time_s"])) for name in result.history}
    history |= {name: np.array(values, float) for name, values in columns.items()}
    return dataclasses.replace(result, history=history, case=result.case.updated(changes or {}), details={})


def test_a_curve_lies_where_its_values_say():
    rows, columns = np.nonzero(drawn([0, 2], [-4, 2]))
    assert np.polyfit(columns + 1, rows + 1, 1) == pytest.approx([-0.3, 90], rel=0.015)


def test_a_curve_breaks_at_an_unknown_value():
    columns = drawn([0, 0.5, 1, 1.5, 2], [1, 1, np.nan, 1, 1]).any(axis=0)
    assert columns[1:48].all() and columns[151:-1].all() and not columns[53:146].any()


@settings(derandomize=True, deadline=None)
@given(st.lists(st.floats(-1e99, 1e99) | st.just(np.nan), max_size=4), st.sampled_from(["m", "m³", "V"]))
def test_an_axis_holds_any_values_and_has_a_length(values, unit):
    low, high = Axis.over("", unit, values).limits
    assert low < high and all(low <= value <= high for value in values if not np.isnan(value))


def test_a_control_is_drawn_over_the_step_that_ends_at_its_row_whatever_was_requested():
    result = made_up(time_s=[0, 1, 2, 4], control_Pa=[0, 0, 7, 0], requested_Pa=[0, 0, 1e9, 0])
    *_, control = panels_of(png(history_chart({"": result})))
    raised = np.flatnonzero(painted(control[:20], PALETTE[0]).any(axis=0)) / control.shape[1]
    assert (raised.min(), raised.max()) == pytest.approx((0.25, 0.5), abs=0.005)


def test_the_whole_drive_is_the_idle_level_the_pulses_and_the_control_in_volts():
    inlet = {"waveform": [[0, 5], [1, -15], [2, -15]], "idle": 5, "pascal_per_volt": -100}
    inlet["repeat"] = {"period": 4, "count": 2}
    result = made_up({"inlet": inlet}, time_s=range(9), control_Pa=[0, 0, 0, 300, 0, 0, 0, 0, 0])
    time, levels, unit = whole_drive(result)
    at = [0.5, 1.999, 2.001, 2.999, 3.001, 4.5, 5.5, 7]
    assert (np.interp(at, time, levels), unit) == (pytest.approx([-5, -15, 2, 2, 5, -5, -15, 5]), "V")


@pytest.mark.parametrize("apex", [[], [1.0], [1.0, 1.0], [np.nan, np.inf], [1.0, -1e308], [0.0, 5e-324]])
@pytest.mark.filterwarnings("error")
def test_a_run_that_failed_at_once_or_blew_up_is_still_drawn(apex):
    result = made_up(time_s=range(len(apex)), z_apex_m=apex, deviation_m=apex)
    chart = history_chart({"": dataclasses.replace(result, status="failed")}, with_deviation=True)
    assert len(panels_of(png(dataclasses.replace(chart, title="$x$ \udc80\n控制" * 4)))) == len(chart.panels) >= 2


def test_the_history_shows_the_draw_in_and_the_ringing_closer_beside_the_whole_jet():
    result = firing([pulse(0), pulse(1)])
    result.history["z_apex_m"][:3] = RIM - np.array([0, 4 * RINGING, RINGING])
    _, whole, closer = history_chart({"": result}).panels
    assert whole.y.limits[1] > RIM + SPEED * 29e-6
    low, high = (np.array(closer.y.limits) - RIM) / RINGING
    assert -5 < low < -4 and 1 < high < 2


def test_the_stroboscope_flashes_evenly_over_the_first_firing_and_draws_to_scale():
    result = firing([pulse(0), pulse(1)])
    chart = strobe_chart(result)
    times = 1e-6 * np.array(list(chart.x.ticks.values()), float)
    assert times[0] == 0 and 45e-6 < times[-1] < PERIOD
    assert np.ptp(np.diff(times)) < 0.6e-6  # the frames are 0.5 µs apart
    assert chart.title.startswith("First pulse: ")

    (upwards,) = panels_of(png(chart))
    blobs, _ = ndimage.label(painted(upwards, INK))
    rows, columns = np.nonzero(blobs == 1)  # the highest
    assert np.ptp(rows) == pytest.approx(np.ptp(columns), abs=1) and np.ptp(rows) > 10
    level = np.interp(rows.mean(), [0, len(upwards)], chart.panels[0].y.limits[::-1])
    assert level == pytest.approx(SPEED * times[-1], rel=0.01)
    facing_down = dataclasses.replace(result, case=result.case.updated({"fluid.gravity": -9.81}))
    (downwards,) = panels_of(png(strobe_chart(facing_down)))
    assert np.mean(painted(downwards, INK)[::-1] != painted(upwards, INK)) < 0.01


def test_no_plots_never_loads_matplotlib_and_resume_draws_them_later(cli, case_file):
    script = "import atexit, sys; from menisca.cli import main\n"
    script += "atexit.register(lambda: print('matplotlib' in sys.modules)); main()"
    command = [sys.executable, "-c", script, "run", case_file, "--out", "run", "--no-plots"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.endswith("False\n")
    assert cli("resume", "run", "--no-plots").status == 0
    assert Path("run/summary.json").exists() and not list(Path("run").glob("*.png"))
    assert cli("resume", "run").status == 0 and Path("run/history.png").exists()
