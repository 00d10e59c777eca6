"""The surface's modes, from SLEPc on the full linearised system."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from menisca.core.fem.stack import PETSc
from menisca.core.linear.linearised import Linearised
from menisca.core.liquid.domain import Domain
from menisca.core.liquid.rest import RestShape
from menisca.core.liquid.schemes.coupled import CoupledSystem
from menisca.core.physics.helmholtz import helmholtz_period
from menisca.core.physics.problem import Problem
from menisca.core.physics.scales import wave_frequency
from menisca.core.values import Array

_BAND = 4.0  # the ratio of one search's frequency to the last one's
_RESIDUAL = 1e-4  # above it, a vector is a mode of the band-pass filter only
_NEGLIGIBLE = 1e-6  # of a rate
_RESTARTS = 8
_ABOVE = 1.1  # the search goes this far past the lumped model's resonances
_VISIBLE = 0.05
"""The least share of a mode's energy that must be in the surface or the chamber. Eddies have next to none."""


class _Found(NamedTuple):
    """A mode's growth rate, and the shares of its energy that are in the surface and in the supply's pressure."""

    rate: complex
    surface: float
    pressure: float


def named_rates(domain: Domain, rest: RestShape | None, count: int) -> list[tuple[str, complex]]:
    """The least damped of the slow modes that move the surface: their names, and growth rates in capillary units."""
    scales = domain.scales
    system = CoupledSystem(domain)
    creeping = _modes(Linearised(domain, system, rest, scales.rate), banded=False, count=count)
    # A closed vessel also rests at any other volume, which is no motion.
    slowest = _NEGLIGIBLE * scales.rate if domain.problem.closed else 0.0
    found = [mode for mode in creeping if mode.rate.imag == 0 and abs(mode.rate) > slowest]
    ripple = wave_frequency(domain.problem, 2 * math.pi, scales.reach)
    overtones = _ABOVE * scales.resonances[-1] if scales.resonances else math.inf
    low = 0.0
    shift = min(scales.rate, ripple / _BAND)
    # Slow eddies crowd around any real shift, so each band of frequencies gets a search of its own.
    while low < max(scales.fastest, ripple, *(_ABOVE * rate for rate in scales.resonances)):
        high = shift * math.sqrt(_BAND) * 1.03
        ringing = _modes(Linearised(domain, system, rest, shift), banded=True, count=count, overtones=overtones)
        found += [mode for mode in ringing if mode.rate.imag > 0 and low <= abs(mode.rate) < high]
        low = high
        shift = shift * _BAND
    found.sort(key=lambda mode: -mode.rate.real)
    names = _names(found, domain.problem)
    return [(names[mode], mode.rate) for mode in found[:count]]


def _names(found: list[_Found], problem: Problem) -> dict[_Found, str]:
    """By where the energy is. Where several modes squeeze a chamber, the lumped model says which is Helmholtz's."""
    names = {mode: "ripple" if mode.rate.imag else "creep" for mode in found}
    sounds = [mode for mode in found if mode.rate.imag and mode.pressure > _VISIBLE]
    if problem.supply.carries_sound:
        names |= {mode: "duct" for mode in sounds if mode.pressure > mode.surface}
    elif sounds and (period := helmholtz_period(problem)):
        names[min(sounds, key=lambda mode: abs(mode.rate.imag - 2 * math.pi / period))] = "Helmholtz"
    others = [mode for mode in found if names[mode] in ("ripple", "creep") and mode.surface > _VISIBLE]
    if others:
        names[min(others, key=lambda mode: abs(mode.rate))] = "meniscus"
    return names


def _modes(system: Linearised, *, banded: bool, count: int, overtones: float = math.inf) -> Iterator[_Found]:
    """A duct's sounds above `overtones` are left out: they would crowd out the rest, and the last are not real."""

    def band_pass(state: Array) -> Array:
        """Scales a mode by s / (shift - s)², which is largest for one that rings at the shift."""
        once = system.resolve(state)
        return system.shift * system.resolve(once) - once

    compresses = system.numbering.pack((system.numbering.supply, 1.0 - system.supply.is_eddy))
    for mode in _eigenvectors(band_pass if banded else system.resolve, system.numbering.size, 2 * count + 4):
        weighed = system.weigh(mode.real) + 1j * system.weigh(mode.imag)
        image = system.resolve(mode.real) + 1j * system.resolve(mode.imag)
        energy = np.vdot(weighed, mode).real
        scaling = complex(np.vdot(weighed, image) / energy)
        is_mode = np.linalg.norm(image - scaling * mode) < _RESIDUAL * np.linalg.norm(image)
        surface, pressure = (np.vdot(weighed, mask * mode).real / energy for mask in (system.shifting, compresses))
        rate = system.shift - 1 / scaling
        is_overtone = abs(rate.imag) > overtones and pressure > _VISIBLE
        if is_mode and surface + pressure > _VISIBLE and not is_overtone:
            yield _Found(rate if abs(rate.imag) > _NEGLIGIBLE * abs(rate) else complex(rate.real), surface, pressure)


class _Shell:
    """A function of a vector, as a matrix for PETSc."""

    def __init__(self, apply: Callable[[Array], Array]) -> None:
        self._apply = apply

    def mult(self, _: Any, x: Any, y: Any) -> None:
        y.array[:] = self._apply(x.array_r)


def _eigenvectors(apply: Callable[[Array], Array], size: int, count: int) -> list[np.ndarray]:
    """Those of largest magnitude that Krylov-Schur converges on. Clusters of eddies need not converge."""
    from slepc4py import SLEPc

    operator = PETSc.Mat().createPython([size, size], _Shell(apply), comm=PETSc.COMM_SELF)
    solver = SLEPc.EPS().create(PETSc.COMM_SELF)
    solver.setOperators(operator)
    solver.setProblemType(SLEPc.EPS.ProblemType.NHEP)
    solver.setDimensions(min(count, size // 4), min(max(80, 3 * count), size // 2))
    solver.setTolerances(1e-9, _RESTARTS)
    real, imaginary = operator.createVecs()
    real.array[:] = apply(np.random.default_rng(0).standard_normal(size))
    solver.setInitialSpace([real])
    solver.solve()
    vectors = []
    for index in range(solver.getConverged()):
        solver.getEigenvector(index, real, imaginary)
        vectors.append(real.array + 1j * imaginary.array)
    solver.destroy()
    return vectors
