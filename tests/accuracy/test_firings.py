"""Whole firings, with default numerics, against pyoomph."""

from functools import cache

import numpy as np
import pytest
from jets import PICOLITRE, REFERENCE, assert_drops_add_up, firing, first_pulse, scaled_pulse, unaccounted
from runs import finished

LONG = pytest.mark.verify
CASES = [
    "jet-water",
    pytest.param("jet-ink", marks=LONG),
    pytest.param("jet-head", marks=LONG),
    pytest.param("tongue", marks=LONG),
    "trumpet",
    pytest.param("wide-head", marks=LONG),
]
NO_AIR = {"flight.air_density": 0, "flight.air_viscosity": 0}


@cache
def fired(name):
    return finished(firing(name))


def table(name):
    return np.genfromtxt(REFERENCE / f"{name}.csv", delimiter=",", names=True, dtype=None, encoding="utf-8")


def pyoomph(name):
    firings = table("firings")
    return firings[firings["case"] == name][0]


@pytest.mark.parametrize(
    ("key", "label", "limit"),
    [("volume_m3", "volume", 0.02), ("speed_m_per_s", "speed", 0.03), ("break_off_s", "break-off", 0.05)],
)
@pytest.mark.parametrize("name", CASES)
def test_the_drop(check, name, key, label, limit):
    check(f"{name}, {label}", "pyoomph", abs(first_pulse(fired(name))[key] / pyoomph(name)[key] - 1), limit)


@pytest.mark.parametrize(
    ("name", "period"), [("jet-water-designed", 40.5e-6), pytest.param("jet-head-designed", 92e-6, marks=LONG)]
)
def test_a_designed_drive_does_what_it_does_in_pyoomph(check, name, period):
    """Both throw one drop, and are still from the drive's period on. A band is a hundredth of the radius."""
    result, reference = fired(name), table(name)
    gaps = [abs(first_pulse(result)[key] / pyoomph(name)[key] - 1) for key in ("volume_m3", "speed_m_per_s")]
    check(f"{name}, volume and speed", "pyoomph", max(gaps), 0.03)
    late = reference[reference["time_s"] >= period]
    ours = np.interp(late["time_s"], result.history["time_s"], result.history["z_apex_m"])
    band = result.case.geometry.radius / 100
    check(f"{name}, apex after its period, in bands", "pyoomph", np.abs(ours - late["z_apex_m"]).max() / band, 1)
    assert np.abs(late["z_apex_m"] - result.rest.z_apex).max() < 2 * band


@pytest.mark.parametrize("name", CASES)
def test_the_ringing_that_it_leaves(check, name):
    result, reference = fired(name), table(name)
    late = result.history["time_s"] >= 1.4 * pyoomph(name)["break_off_s"]
    times, ours = result.history["time_s"][late], result.history["z_apex_m"][late]
    theirs = np.interp(times, reference["time_s"], reference["z_apex_m"])
    gap = np.abs(ours - theirs).max() / result.case.geometry.outline()[-1][0]
    curves = [times.tolist(), ours.tolist(), theirs.tolist()]
    check(f"{name}, apex from 1.4 times the break-off (radii)", "pyoomph", gap, 0.03, curves)


@pytest.mark.parametrize("name", CASES)
def test_the_volume_balances(check, name):
    result = fired(name)
    assert_drops_add_up(result)
    share = unaccounted(result) / first_pulse(result)["volume_m3"]
    check(f"{name}, volume unaccounted for, over the drop's", "Conservation", share, 3e-3)


def test_a_satellite_is_shed(check):
    """In pyoomph it parts at 31 µs and catches its drop at about 53 µs, so it is on its own at 40 µs."""
    frames = fired("jet-water").frames
    in_picture = frames.piece_frame == np.abs(frames.time - 4e-5).argmin()
    radii, heights = frames.piece_x[in_picture], frames.piece_z[in_picture]
    volumes = np.sort(np.abs(np.trapezoid(np.pi * radii**2, heights, axis=1))) / PICOLITRE
    assert len(volumes) >= 2 and volumes[:-2].sum() < 0.01
    check("jet-water, satellite's volume", "pyoomph: 0.65 pL", abs(volumes[-2] / 0.65 - 1), 0.15)


def test_without_air_the_satellite_merges_again():
    result = finished(firing("jet-water", NO_AIR, {"time.end": 7e-5}))
    pulse = first_pulse(result)
    (drop,) = result.details["drops"]
    frames = result.frames
    merged = frames.time[np.flatnonzero(np.bincount(frames.piece_frame) > 1)[-1]]
    assert merged == pytest.approx(53e-6, rel=0.1)  # as in pyoomph
    assert pulse["satellites"] == 0
    assert drop["volume_m3"] == pytest.approx(pulse["volume_m3"], rel=1e-3, abs=0)
    assert drop["speed_m_per_s"] == pytest.approx(pulse["speed_m_per_s"], rel=1e-3)
    assert drop["time_s"] > result.case.time.end


@LONG
def test_remeshing_does_not_make_the_speed_jump(check):
    case = firing("jet-water", {"time.end": 4.5e-5})
    factors = 1 + 0.01 * np.arange(20)
    speeds = [first_pulse(finished(scaled_pulse(case, factor)))["speed_m_per_s"] for factor in factors]
    smooth = np.polynomial.Polynomial.fit(factors, speeds, 3)(factors)
    assert (np.diff(speeds) > 0).all()
    check(
        "jet-water at 20 pulse heights 1% apart, speed", "A cubic through them", np.abs(speeds / smooth - 1).max(), 0.01
    )
