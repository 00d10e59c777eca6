"""The paper's step about the rest shape. It is far from the exact step, so it is differentiated itself."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from menisca.core.fem.numbering import unpack
from menisca.core.linear.krylov import EnergyBasis
from menisca.core.linear.linearised import Linearised
from menisca.core.liquid.meniscus import Meniscus
from menisca.core.liquid.schemes.paper import PaperScheme
from menisca.core.liquid.schemes.tape import Tape
from menisca.core.values import Array

_NUDGE = 1e-6  # for the finite differences
_FLIPPING = 0.99  # the most that a wave which flips sign may keep in a step
_NOVELTY = 1e-3  # the share of a vector that must be new for it to join the basis


class PaperStep:
    """The step's derivative, by finite differences on the scheme itself."""

    def __init__(
        self,
        meniscus: Meniscus,
        scheme: PaperScheme,
        system: Linearised,
        step: float,
        as_state: Callable[[Array, Array], Array],
    ) -> None:
        self._meniscus = meniscus
        self._scheme = scheme
        self._system = system
        self._step = step
        self._as_state = as_state
        still = np.zeros(system.numbering.size)
        stress = _NUDGE / max(step, 1.0) ** 2
        self._base = self._after(still, 0.0)
        self._pushed = (self._after(still, stress) - self._base) / stress

    def widened(self, basis: EnergyBasis) -> EnergyBasis:
        """A basis in which flow and surface move independently, with the flow that each shape causes in a step."""
        system = self._system
        wider = EnergyBasis(self._system)
        for vector in basis.vectors:
            wider.add(vector * system.shifting, novelty=_NOVELTY)
        caused = [self._image(shape) for shape in wider.vectors]
        for vector in [self._pushed, *basis.vectors, *caused]:
            wider.add(vector * system.flowing, novelty=_NOVELTY)
        return wider

    def matrices(self, basis: EnergyBasis) -> tuple[Array, Array]:
        """The step's matrix, and as a column its response to a unit stress."""
        images = np.array([self._image(vector) for vector in basis.vectors])
        factors, shapes = np.linalg.eig(basis.weighed @ images.T)
        # The shortest waves flip sign at each step and only just decay. Projection must not make them grow.
        factors = np.where(factors.real < 0, factors / np.maximum(np.abs(factors) / _FLIPPING, 1), factors)
        return ((shapes * factors) @ np.linalg.inv(shapes)).real, basis.weighed @ self._pushed[:, None]

    def _image(self, state: Array) -> Array:
        nudge = _NUDGE / max(self._step, 1.0) / np.abs(state).max()
        return np.asarray((self._after(nudge * state, 0.0) - self._base) / nudge)

    def _after(self, state: Array, stress: float) -> Array:
        """The state one step after this one, without the waveform. The scheme is left as it was."""
        meniscus = self._meniscus
        scheme = self._scheme
        saved = self._scheme.snapshot()
        ours = self._system.numbering
        theirs = scheme.numbering
        assert meniscus.rest_shape is not None
        flow = theirs.pack((theirs.velocity, unpack(state, ours.velocity)), (theirs.supply, state[ours.supply]))
        points = meniscus.domain.motion.points(meniscus.datum + self._system.heights(state))
        start = replace(
            scheme.now, time=meniscus.domain.drive.end, held=meniscus.rest_shape.held, solution=flow, points=points
        )
        scheme.place(start, self._step)
        scheme.hold(stress, start.time + self._step)
        scheme.step(Tape())
        reached = self._as_state(scheme.now.solution, scheme.now.heights)
        scheme.restore(saved)
        return reached
