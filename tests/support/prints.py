"""Prints on the MEMS head, and the same drives written out by hand."""

from pathlib import Path

import numpy as np

import menisca

HEAD = Path(__file__).with_name("mems-head.toml")
ROUGH = {"numerics.jet_refinement": 0.6}
"""For tests that compare runs with each other."""


def printing(pattern, frequency=70e3, changes=None, **keys):
    return menisca.load_case(HEAD, {"print": {"frequency": frequency, "pattern": pattern, **keys}, **(changes or {})})


def written_out(case, heights):
    """The case without its print, and with one long waveform that has the pulse at this height in each slot."""
    pulse = np.array(case.inlet.waveform)
    period = 1 / case.print.frequency
    waveform = np.vstack([pulse * [1, height] + [slot * period, 0] for slot, height in enumerate(heights) if height])
    return case.updated({"print": None, "inlet.waveform": waveform.tolist(), "time.end": len(heights) * period + 3e-5})


def main_drops(pulses):
    """Rows of volume, speed and the time of arrival since the run began."""
    return np.array([[each.main_volume_m3, each.main_speed_m_per_s, each.time_s + each.arrival_s] for each in pulses])


def gap(ours, theirs):
    """The largest difference between two lists of pulses, as a share. That of the arrival is of the time of flight."""
    scale = main_drops(theirs)
    scale[:, 2] = [each.arrival_s for each in theirs]
    return float(np.abs((main_drops(ours) - main_drops(theirs)) / scale).max())


def random_pattern(seed, slots):
    return "1" + "".join(map(str, np.random.default_rng(seed).integers(0, 2, slots - 1)))
