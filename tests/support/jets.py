"""Cases that fire, and measurements of what they threw."""

from pathlib import Path

import numpy as np

import menisca

REFERENCE = Path(__file__).parents[1] / "accuracy" / "reference"
PICOLITRE = 1e-15
QUICK = {"numerics.jet_refinement": 0.7, "time.end": 3.2e-5}
"""For `trumpet`, whose drop leaves after 23 µs."""


def firing(name, *changes):
    """A case that pyoomph has fired too, with each table of changes applied in turn."""
    case = menisca.load_case(REFERENCE / f"{name}.toml")
    for change in changes:
        case = case.updated(change)
    return case


def mems_head(*changes):
    """A small head that prints at up to 100 kHz."""
    case = menisca.load_case(Path(__file__).with_name("mems-head.toml"))
    for change in changes:
        case = case.updated(change)
    return case


def scaled_pulse(case, factor):
    return case.updated({"inlet.waveform": [[time, factor * stress] for time, stress in case.inlet.waveform]})


def first_pulse(result):
    return result.details["pulses"][0]


def unaccounted(result):
    """The largest volume that has come in, and is neither on the nozzle nor gone."""
    history = result.history
    gained = history["volume_m3"] - history["volume_m3"][0]
    return np.abs(gained + history["ejected_m3"] - history["inflow_m3"]).max()


def assert_drops_add_up(result):
    """What each pulse threw has arrived or strayed, and is what the nozzle lost."""
    pulses = result.details["pulses"]
    thrown = sum(pulse["volume_m3"] for pulse in pulses)
    arrived = sum(drop["volume_m3"] for drop in result.details["drops"])
    strayed = sum(pulse["stray_m3"] for pulse in pulses)
    assert abs(arrived + strayed - thrown) <= 1e-9 * thrown
    assert abs(result.history["ejected_m3"][-1] - thrown) <= 1e-9 * thrown


class Departures(menisca.Observer):
    """Keeps what `break_off` is told."""

    @menisca.hookimpl
    def start_run(self, run):
        self.drops = []

    @menisca.hookimpl
    def break_off(self, drop):
        self.drops.append(drop)


ACTUATORS = {
    "jet-water": {"settling.band": 1.5e-7, "actuator.limit": 4e4, "actuator.start": 1e-5},
    "jet-head": {"settling.band": 1.3e-7, "actuator.limit": 6e4, "actuator.start": 8e-6},
}
"""Each band is a hundredth of the radius."""


def assert_same_drop(pulse, other, within):
    for key in ("volume_m3", "speed_m_per_s"):
        assert abs(pulse[key] / other[key] - 1) <= within, (key, pulse[key], other[key])


def trapezoids(*pulses):
    """The small head's pull, for each pair of a start and a voltage."""
    corners = [(0, 0), (0.7e-6, -1), (2.65e-6, -1), (3.35e-6, 0)]
    return [[start + time, volts * level] for start, volts in pulses for time, level in corners]
