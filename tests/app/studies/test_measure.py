"""`flight.measure`, on a made-up firing: 12 pL leaves at 4 m/s, and its main drop arrives as 11 pL at 3.5 m/s."""

import pytest
from made_up_firing import firing, pulse
from runs import example

from menisca.studies.measure import measure_warnings, measured_drop


def test_each_measure_gives_its_own_drop():
    pulses = firing([pulse(0), pulse(1, speed_m_per_s=2.0), pulse(2, volume_m3=0.0, speed_m_per_s=None)]).pulses
    assert measured_drop(pulses, "exit") == pytest.approx((24e-15, 3.0), rel=1e-9, abs=0)
    assert measured_drop(pulses, "watcher") == pytest.approx((11e-15, 3.5), rel=1e-9, abs=0)
    assert measured_drop(pulses[2:], "watcher") == measured_drop([], "exit") == (0, None)


def test_it_warns_only_if_the_other_measure_differs():
    (warning,) = measure_warnings(example("drop"), firing().pulses)
    assert "main drop at 1 mm: 11 pL at 3.5 m/s" in warning
    assert '"exit" they would be of all that left, as it left: 12 pL at 4 m/s' in warning
    assert measure_warnings(example("drop"), firing([pulse(volume_m3=11.2e-15, speed_m_per_s=3.6)]).pulses) == []
