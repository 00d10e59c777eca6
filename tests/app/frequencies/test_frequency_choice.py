"""The rules of `frequency`, on made-up trains whose answer is known."""

import math

import pytest

from menisca import CaseError
from menisca.frequencies.choice import MOST_TRAINS, FrequencyRange
from menisca.frequencies.request import read_options
from menisca.frequencies.rows import row_of
from menisca.studies.frequency_curve import Curve
from menisca.studies.shot import Shot

TOLERANCE = 0.05


def firing(speed, repeat=0, **more):
    thrown = {"volume_m3": 1e-14 if speed else 0.0, "speed_m_per_s": speed, "break_off_s": 2e-6 if speed else None}
    return thrown | {"repeat": repeat, "time_s": 0.0, "joined": None, "satellites": 0, "deviation_m": 0.0} | more


def row(frequency, speeds, status="finished"):
    """Alone, the drop leaves at 5 m/s, after 2 µs."""
    train = Shot(status, "", [firing(speed, repeat) for repeat, speed in enumerate(speeds)])
    return row_of(frequency, train, [firing(5.0)], len(speeds), TOLERANCE)


def curve(rows):
    return Curve(rows, TOLERANCE, 3, 1e-14, 5.0)


def searched(change):
    choice = FrequencyRange(lowest=5e3, highest=35e3, ceiling=100e3, ring=12e-6)
    rows = []
    further = choice.ladder()
    while further:
        for each in further:
            fits = each <= choice.ceiling
            rows.append(row(each, [5.0, 5.0 * (1 + change(each))]) if fits else row(each, [], "overlap"))
        rows.sort(key=lambda each: each["frequency_Hz"])
        assert len(rows) <= MOST_TRAINS
        further = choice.further(rows, TOLERANCE)
    assert not rows[-1]["within_tolerance"], "the table must show what ends the range"
    return curve(rows).highest


def test_the_change_is_the_largest_and_keeps_its_sign():
    assert row(1e4, [5.0, 5.5, 4.0, 5.0])["speed_change"] == pytest.approx(-0.2)


def test_drops_are_compared_with_the_one_fired_alone_and_not_with_a_disturbed_first():
    assert row(1e4, [2.75, 5.05, 5.05, 5.05]).speed_change == pytest.approx(-0.45)
    assert not row(1e4, [6.0, 6.0, 6.0]).within_tolerance


def test_joined_jets_are_named_and_are_no_change_of_100_percent():
    pulses = [firing(5.5, 0, volume_m3=2e-14), firing(None, 1, joined=0), firing(5.1, 2)]
    joined = row_of(1e5, Shot("finished", "", pulses), [firing(5.0)], 3, TOLERANCE)
    assert (joined.status, joined.within_tolerance) == ("joined", False)
    assert (joined.volume_change, joined.speed_change) == (0, pytest.approx(0.02))
    assert "first and second pulses joined" in joined.message


@pytest.mark.parametrize(
    ("limit", "pulses_to_settle", "count", "drifting"),
    [(0.04, 1, 6, False), (0.02, 3, 6, False), (0.08, 8, 6, True), (-0.3, 100, 6, True), (0.08, 6, 4, True)]
    + [(0.08, 4, 3, True), (0.1, 80, 40, True), (0.04, 8, 40, False)],
)
def test_a_train_that_is_on_its_way_out_of_the_tolerance_is_not_good(limit, pulses_to_settle, count, drifting):
    """The speed approaches its limit exponentially, and every drop that was fired is within the tolerance."""
    found = row(1e4, [5 * (1 + limit * -math.expm1(-number / pulses_to_settle)) for number in range(count)])
    assert abs(found.speed_change) < TOLERANCE
    assert (found.drifting, found.within_tolerance) == (drifting, not drifting)
    assert ("drifting" in curve([found]).verdict()) == drifting


def test_scatter_is_no_drift_and_a_last_drop_with_no_follower_hides_none():
    assert not row(1e4, [5, 5.1, 5.1, 5.104, 5.11, 5.12]).drifting
    assert not row(1e4, [5, 5.1, 4.9, 5.1, 4.9, 5.1]).drifting
    assert not row(1e4, [5 * (1.04 + 0.2 * (-0.8) ** number) for number in range(12)]).drifting
    assert row(7e5, [5, 5.04, 5.08, 5.12, 5.16, 5.0]).drifting


def test_each_firing_of_a_drive_is_compared_with_its_own_drop():
    alone = [firing(3.0), firing(7.0)]

    def change(*plays):
        pulses = [firing(speed, repeat) for repeat, play in enumerate(plays) for speed in play]
        return row_of(1e4, Shot("finished", "", pulses), alone, len(plays), TOLERANCE).speed_change

    assert change([3, 7], [3, 7]) == 0
    assert change([3, 7], [3.6, 6.4]) == pytest.approx(0.2)


def test_a_firing_that_throws_nothing_even_alone_is_no_misfire():
    pulses = [firing(speed, repeat) for repeat in range(2) for speed in (5.0, None)]
    assert row_of(1e4, Shot("finished", "", pulses), pulses[:2], 2, TOLERANCE).within_tolerance


@pytest.mark.parametrize(
    ("bad", "status"),
    [(row(2e4, [5, 5.3, 5]), "finished"), (row(2e4, [5, None, 5]), "misfire"), (row(2e4, [5, 5], "bubble"), "bubble")],
)
def test_a_good_frequency_above_a_bad_one_does_not_count(bad, status):
    assert bad["status"] == status
    assert curve([row(1e4, [5, 5.2, 5]), bad, row(3e4, [5, 5, 5])]).highest == 1e4
    assert curve([bad, row(3e4, [5, 5, 5])]).highest is None


def test_a_pulse_that_was_cut_short_is_no_lost_drop():
    cut = row(1e4, [5, 5, None], "interrupted")
    assert cut["volume_change"] == 0
    assert cut["within_tolerance"] is None


@pytest.mark.parametrize("edge", [2e3, 13.3e3, 60e3])
def test_the_edge_is_found_under_within_and_over_the_ladder(edge):
    assert edge / 1.03 <= searched(lambda frequency: TOLERANCE * (frequency / edge) ** 2) <= edge


def test_a_resonance_between_rungs_is_found():
    def ringing(frequency):
        return 0.6 * math.exp(-1 / frequency / 30e-6) * math.cos(2 * math.pi / frequency / 12e-6)

    first_bad = next(each for each in range(5000, 35000, 10) if abs(ringing(each)) > TOLERANCE)
    assert searched(ringing) == pytest.approx(first_bad, rel=0.03)


def test_the_search_ends_where_the_drive_no_longer_fits():
    assert searched(lambda frequency: 0.0) == 100e3


@pytest.mark.parametrize("tolerance", ["5%", "5 %", "0.05", 0.05])
def test_options_as_people_type_them(tolerance):
    request = read_options("20kHz, 5000,0.02 MHz,7.5 KHZ", tolerance, None)
    assert request.over == [5e3, 7.5e3, 2e4]
    assert request.tolerance == 0.05


@pytest.mark.parametrize(
    ("over", "tolerance", "pulses", "words"),
    [
        ("10,20kHz", "5%", 3, "write 10kHz"),
        ("50us", "5%", 3, "a frequency"),
        ("1kHz,,2kHz", "5%", 3, "^over ''"),
        ("-1kHz", "5%", 3, "above 0"),
        ([], "5%", 3, "^over needs"),
        (None, "5", 3, "^tolerance 5"),
        (None, "nan", 3, "^tolerance"),
        (None, "5%", 1, "^pulses 1"),
    ],
)
def test_bad_options(over, tolerance, pulses, words):
    with pytest.raises(CaseError, match=words):
        read_options(over, tolerance, pulses)
