"""The `duct` table: a channel behind the nozzle, in which sound travels."""

from typing import Annotated

from menisca.core.case.chamber import Passage
from menisca.core.case.mistakes import Mistake
from menisca.core.case.table import Mistakes
from menisca.core.case.values import interval, not_negative, positive
from menisca.core.inputs import units

_SPAN = interval(
    not_negative(units.LENGTH),
    'two lengths [from, to] along the duct from the supply, such as ["1 mm", "4 mm"]',
    "must end further from the supply than it begins",
)
_SLOWEST_SOUND = 10.0  # m/s; the softest tubing is faster
_FASTEST_SOUND = 1e4
_STUBBIEST = 1.0  # length over width, under which sound does not travel along a channel alone
_BROADEST = 10.0  # a slit's longer side over its length


class Duct(Passage):
    """The channel from the supply to the nozzle. The waveform is the pressure that it would have if it were closed."""

    length: Annotated[float, positive(units.LENGTH)]
    """From the supply to the nozzle's inlet, in m."""
    sound_speed: Annotated[float, positive(units.SPEED)]
    """The effective speed of sound, with the give of the walls, in m/s."""
    actuator: Annotated[tuple[float, float], _SPAN] | None = None
    """The part [from, to] that the actuator squeezes, in m from the supply. By default all of it."""

    def _check_length(self) -> Mistakes:
        across = 2 * self.radius if self.radius else min(self.width or 0.0, self.depth or 0.0)
        if self.length < _STUBBIEST * across:
            problem = f"is less than the duct is wide, {across:g} m; check their units, or use a [chamber]"
            yield Mistake("length", problem, self.length)

    def _check_breadth(self) -> Mistakes:
        for key in ("width", "depth"):
            side = getattr(self, key)
            if side is not None and side > _BROADEST * self.length:
                problem = f"is far more than the duct's length, {self.length:g} m; a plain number is in m"
                yield Mistake(key, problem, side)

    def _check_sound(self) -> Mistakes:
        if not _SLOWEST_SOUND <= self.sound_speed <= _FASTEST_SOUND:
            problem = "is not that of a liquid in a channel, which is some 500 to 1500 m/s; a plain number is in m/s"
            yield Mistake("sound_speed", problem, self.sound_speed)

    def _check_actuator(self) -> Mistakes:
        if self.actuator and self.actuator[1] > self.length * (1 + 1e-9):
            problem = f"reaches past the duct's length, {self.length:g} m; a plain number is in m"
            yield Mistake("actuator", problem, self.actuator)
