"""The pressure in a manifold that unequal nozzles share, one short window of time after another.

All their supplies are alike and linear, so the manifold feels only the mean drive and the mean flow into the nozzles.
The mean supply on its share of the manifold is solved exactly, however stiff that is. Only the nozzles' flow is
extrapolated, and it changes no faster than a chamber rings.
"""

from __future__ import annotations

import numpy as np

from menisca.core.physics.supply import Supply
from menisca.core.values import Array, Snapshot

PARTS = 8  # of a window
_INSTANT = 1e-6  # of a part: the time in which a state that stores nothing follows the others
_EDGES = np.linspace(0, 1, PARTS + 1)


class ManifoldPressure:
    """In capillary units. `mean` is a supply `on_manifold`, and `window` the length of each."""

    def __init__(self, mean: Supply, window: float) -> None:
        from scipy.linalg import expm

        self._window = window
        part = window / PARTS
        size = mean.size
        storage = np.where(mean.storage > 0, mean.storage, _INSTANT * part * np.abs(np.diag(mean.coupling)))
        storage[storage == 0] = _INSTANT * part / mean.coupling[-1, -1]  # a rigid manifold behind a resistance
        # Beside the supply's states are the pressure's impulse, and the drive and the flow, which are held.
        system = np.zeros((size + 3, size + 3))
        system[:size] = np.column_stack([-mean.coupling, np.zeros(size), mean.driven, -mean.outlet]) / storage[:, None]
        system[size, [size - 2, size + 1]] = 1.0, -mean.driven[-1]
        self._step = expm(part * system)[: size + 1]
        self._state = np.zeros(size + 1)
        self._inflow = 0.0
        self._flux = 0.0
        self._driven = np.zeros(PARTS)
        self._given = 0.0

    def impulses(self, inflow: float, flux: float, driven: Array) -> Array:
        """The impulse of the pressure by each edge of the coming window's parts.

        `inflow` and `flux` are the mean nozzle's now, and `driven` is the mean drive's impulse in each part.
        """
        before, now = self._window * self._flux, self._window * flux
        gained = inflow - self._inflow
        x = _EDGES
        passed = before * x + (3 * gained - 2 * before - now) * x**2 + (before + now - 2 * gained) * x**3
        self._state, exact = self._solved(self._driven, np.diff(passed))
        # What the last window's extrapolation missed is made up in this one, so that no error adds up.
        owed = exact[-1] - self._given
        _, expected = self._solved(driven, np.diff(now * x + (now - before) * x**2 / 2))
        self._inflow = inflow
        self._flux = flux
        self._driven = driven
        self._given = float(expected[-1])
        return np.asarray(expected + owed * x)

    def snapshot(self) -> Snapshot:
        return {name: getattr(self, f"_{name}") for name in ("state", "inflow", "flux", "driven", "given")}

    def restore(self, saved: Snapshot) -> None:
        for name, value in saved.items():
            setattr(self, f"_{name}", value)

    def _solved(self, driven: Array, volumes: Array) -> tuple[Array, Array]:
        """The state at the window's end, and the impulse by each edge."""
        state = np.append(self._state[:-1], 0.0)
        impulses = [0.0]
        for held in np.column_stack([driven, volumes]) * (PARTS / self._window):
            state = self._step @ np.concatenate([state, held])
            impulses.append(state[-1])
        return state, np.array(impulses)
