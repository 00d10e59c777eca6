"""The paper's objective."""

from typing import Any

import menisca


class KineticEnergy(menisca.Objective):
    """Penalises all motion: ½|u|² over the liquid."""

    @menisca.hookimpl
    def volume_density(self, flow: menisca.Flow) -> Any:
        import ufl

        return ufl.dot(flow.velocity, flow.velocity) / 2
