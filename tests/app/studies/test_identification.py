"""Identification on a ringing that is known in closed form, so that many traces cost little."""

from pathlib import Path

import numpy as np
import pytest

from menisca.studies.identification.comparison import Prediction, Timing
from menisca.studies.identification.identification import Identification
from menisca.studies.traces import Trace

TIMING = Timing(period=1.0, begins=0.0, until=16.0, longest_delay=4.0)


def ringing(logs):
    """A fast swing on a slow one."""
    frequency, damping, gain = np.exp(logs) * [2 * np.pi, 0.25, 1]

    def curve(times):
        times = np.clip(times, 0, TIMING.until)
        fast = np.exp(-damping * times) * np.sin(frequency * times)
        return gain * (1 - np.exp(-3 * times)) * (0.5 * np.exp(-0.15 * times) * np.sin(0.9 * times) - fast)

    return curve


def heads(points):
    return [Prediction([ringing(point)]) for point in points]


def identified(model, traces, unknowns):
    found = Identification(traces, TIMING, model, np.full(unknowns + len(traces), np.inf))
    if traces:
        found.approach()
    found.descend(1e-3, 0.3, lambda: [lambda series, size=size: series / size for size in found.scatters()])
    return found


def recording(draw, delay=None):
    """The true coordinates and delay, and a trace with 5 to 40 points to a swing and 0.1 to 5% of noise."""
    true = np.append(draw.uniform(-0.25, 0.25, 3), draw.uniform(-1, 1) if delay is None else delay)
    times = np.arange(-1, 14, 1 / np.exp(draw.uniform(np.log(6.5), np.log(40))))
    noise = np.exp(draw.uniform(np.log(1e-3), np.log(0.05)))
    values = ringing(true[:3])(times - true[3]) + 3 + draw.normal(0, noise, len(times))
    return true, Trace("apex", times, values, np.arange(len(times)) + 2, Path("a.csv"), "z", "m", ""), noise


@pytest.mark.parametrize("seed", range(12))
def test_wild_points_of_any_place_size_and_number_are_left_out(seed):
    draw = np.random.default_rng(seed)
    true, trace, noise = recording(draw)
    count = len(trace.times)
    run = draw.integers(count - 3) + np.arange(draw.integers(4))
    wild = np.union1d(draw.choice(count, draw.integers(1, count // 14), replace=False), run)
    sizes = np.exp(draw.uniform(np.log(max(12 * noise, 0.1)), np.log(draw.choice([1, 10, 1e4])), len(wild)))
    trace.values[wild] += sizes * draw.choice([-1, 1], len(wild))
    found = identified(heads, [trace], 3)
    assert found.left_out[0].lines.tolist() == (wild + 2).tolist()
    assert found.point == pytest.approx(true, abs=3 * noise)


@pytest.mark.parametrize("seed", range(12))
def test_a_clean_trace_loses_no_point_even_to_a_wrong_model(seed):
    true, trace, noise = recording(np.random.default_rng(seed))
    found = identified(heads, [trace], 3)
    assert (found.left_out[0].lines.tolist(), found.point) == ([], pytest.approx(true, abs=3 * noise))
    without_damping = identified(lambda points: heads([np.insert(each, 1, 0.5) for each in points]), [trace], 2)
    assert without_damping.left_out[0].lines.size == 0


@pytest.mark.parametrize(("before", "pixel"), [(1, 0.08), (1000, 1e-9)])
def test_whole_pixels_or_a_long_wait_for_the_trigger_lose_no_point(before, pixel):
    times = np.arange(-before, 14, 0.1)
    values = ringing([0.1, 0.8, 0])(times) + np.random.default_rng(0).normal(0, 0.01, len(times))
    trace = Trace("apex", times, pixel * np.round(values / pixel), np.arange(len(times)), Path("a.csv"), "z", "m", "")
    found = identified(heads, [trace], 3)
    assert found.left_out[0].lines.size == 0
    assert found.point == pytest.approx([0.1, 0.8, 0, 0], abs=0.1)


@pytest.mark.parametrize("delay", [0, 1e-12, 0.02])
def test_a_delay_near_zero_does_not_stop_the_search(delay):
    true, trace, noise = recording(np.random.default_rng(0), delay)
    assert identified(heads, [trace], 3).point == pytest.approx(true, abs=3 * noise)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("factor", [1, 0.1, 0.6, 1.5, 1000])
def test_one_wild_drop_among_a_dozen_numbers_is_left_out(seed, factor):
    draw = np.random.default_rng(seed)
    powers = draw.uniform(-2, 3, (12, 2))
    true = draw.uniform(-0.2, 0.2, 2)
    measured = np.exp(powers @ true) * draw.normal(1, 0.015, 12)
    measured[seed] *= factor
    found = identified(lambda points: [Prediction([], measured - np.exp(powers @ each)) for each in points], [], 2)
    assert found.wild_misses == [seed] * (factor != 1)
    assert found.point == pytest.approx(true, abs=0.015)
