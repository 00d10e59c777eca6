"""An objective on the surface's speed."""

from typing import Any

import menisca


class SurfaceVelocity(menisca.Objective):
    """Penalises the surface's motion: ½(u·n)² over the surface."""

    @menisca.hookimpl
    def surface_density(self, flow: menisca.Flow) -> Any:
        import ufl

        return ufl.dot(flow.velocity, flow.normal) ** 2 / 2
