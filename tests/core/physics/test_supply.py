"""What a supply says of itself."""

import numpy as np
import pytest

from menisca.core.physics.supply import Supply


@pytest.mark.parametrize("inertance", [0.0, 0.7])
def test_growth_rates_are_the_roots_of_the_circuits_impedance(inertance):
    """The column in series with the compliance and the restrictor, which are in parallel."""
    column, restrictor = np.poly1d([1.3, 0.2, 2.5]), np.poly1d([inertance, 0.9, 0])
    exact = (column * (0.04 * restrictor + 1) + restrictor).roots
    found = Supply.chamber(0.04, 0.9, inertance).growth_rates(1.3, 0.2, 2.5)
    assert np.sort_complex(found) == pytest.approx(np.sort_complex(exact))


def test_a_steady_drive_reaches_the_nozzle_unless_the_supply_leaks():
    for supply in (Supply.ideal(), Supply.chamber(0.04, 0.9, 0.7)):
        gain, _ = supply.response(np.zeros(1))
        assert gain[0] == pytest.approx(0 if supply.leaks else 1)


def test_a_creeping_columns_slow_rate_is_not_lost_to_rounding():
    """It is the stiffness over the resistance."""
    assert Supply.ideal().growth_rates(1.0, 1e6, 1e-6) == pytest.approx([-1e-12, -1e6], rel=1e-6, abs=0)
