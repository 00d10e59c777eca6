import menisca
import pydantic
import ufl


class Damper(menisca.Controller):
    """Opposes the flow through the inlet."""

    class Settings(menisca.Settings):
        gain: float = pydantic.Field(gt=0, description="Pa per m/s of mean inlet speed")

    @menisca.hookimpl
    def before_step(self, state: menisca.State) -> float:
        return -self.settings.gain * state.inlet_speed


class Shear(menisca.Objective):
    """Penalises velocity gradients."""

    @menisca.hookimpl
    def volume_density(self, flow: menisca.Flow):
        return ufl.inner(flow.velocity_gradient, flow.velocity_gradient) / 2
