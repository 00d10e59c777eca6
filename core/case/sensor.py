"""The `sensor` table: the one signal that controllers get to see."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field

from menisca.core.case.table import Table
from menisca.core.case.values import Reader, not_negative, one_of, whole
from menisca.core.inputs import limits, units
from menisca.core.values import Signal

_DIMENSIONS = {
    "apex": units.LENGTH,
    "apex-speed": units.SPEED,
    "chamber-pressure": units.PRESSURE,
    "piezo-current": units.Dimension("a flow rate", "m^3/s", "5 nL/s"),
}
_HEAD = ("fluid", "geometry", "wall", "inlet", "pulse", "chamber", "duct", "initial")
_OWN = ("sensor.noise", "sensor.delay")
_LARGEST_SEED = 2**32 - 1


class _Noise(str):
    """A noise as it was written, with the dimension of its signal."""

    dimension: units.Dimension


def _noise(value: Any) -> float:
    if isinstance(value, _Noise):
        return float(not_negative(value.dimension).read(str(value)))
    return float(not_negative(units.PLAIN).read(value))


def _dotted(value: Any, depth: int = 0) -> dict[str, Any]:
    """TOML makes nested tables of dotted keys that are not in quotes."""
    if not isinstance(value, Mapping) or depth > limits.NESTING:
        raise ValueError('must be a table of dotted case keys, such as {"fluid.viscosity" = 3e-3}')
    flat: dict[str, Any] = {}
    for key, item in value.items():
        name = str(key).strip().lower()
        if isinstance(item, Mapping):
            flat |= {f"{name}.{inner}": each for inner, each in _dotted(item, depth + 1).items()}
        elif item is not None:
            flat[name] = item
    return flat


def _model(value: Any) -> dict[str, Any]:
    changes = _dotted(value)
    for key in changes:
        if key.split(".")[0] not in _HEAD and key not in _OWN:
            raise ValueError(f"cannot change {key}; it takes keys under {', '.join(_HEAD)}, and {' and '.join(_OWN)}")
        if key.endswith("file") or key.startswith("inlet.repeat"):
            raise ValueError(f"cannot change {key}; the model has the case's own files, and fires when the case does")
    return changes


class Sensor(Table):
    """What is measured, once in each control interval."""

    signal: Annotated[Signal, one_of(*_DIMENSIONS)] = "apex"
    """One of "apex", "apex-speed", "chamber-pressure" and "piezo-current"."""
    noise: Annotated[float, Reader(_noise, not_negative(units.PLAIN).schema)] = 0.0
    """The standard deviation of each sample, in the signal's own unit: m, m/s, Pa or m³/s."""
    delay: Annotated[float, not_negative(units.TIME)] = 0.0
    """How old a sample is when it arrives, in s."""
    seed: Annotated[int, whole(0, _LARGEST_SEED)] = 0
    """The same seed gives the same noise."""
    model: Annotated[dict[str, Any], Reader(_model, {"type": "object"})] = Field(default_factory=dict)
    """Dotted case keys that the linear model and the filter take to be otherwise, for studying a wrong model."""

    @classmethod
    def _prepare(cls, keys: dict[str, Any]) -> dict[str, Any]:
        if not isinstance(keys.get("noise"), str):
            return keys
        signal = str(keys.get("signal", "apex")).strip().lower()
        noise = _Noise(keys["noise"])
        noise.dimension = _DIMENSIONS.get(signal, units.LENGTH)
        return keys | {"noise": noise}
