"""Reading the amounts that a design is asked for."""

from menisca.core.errors import CaseError, argument
from menisca.core.inputs.units import Dimension, to_si

_VOLUME = Dimension("a volume", "m^3", "8 pL")
_SPEED = Dimension("a speed", "m/s", "6 m/s")
_LARGEST_VOLUME = 1e-5  # m³; no surface tension holds such a drop together, so its unit was left out
_LARGEST_SPEED = 340.0  # m/s; sound in air


def read_volume(given: float | str, name: str = "volume") -> float:
    return read_amount(name, given, _VOLUME, _LARGEST_VOLUME)


def read_speed(given: float | str) -> float:
    return read_amount("speed", given, _SPEED, _LARGEST_SPEED)


def read_amount(name: str, given: float | str, dimension: Dimension, largest: float) -> float:
    try:
        value = to_si(given, dimension)
    except ValueError as error:
        raise CaseError(f"{argument(name)} {given}: {error}.") from None
    if not 0 < value < largest:
        raise CaseError(
            f"{argument(name)} {given}: it must be above 0 and below {largest:g} {dimension.unit}. "
            f'A plain number is in {dimension.unit}; give a unit, as in "{dimension.example}".'
        )
    return value
