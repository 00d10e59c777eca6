"""A duct as a `Supply`: standing waves along it, each with a few viscous profiles across it.

With x from the supply, a(x) the actuator's reach and Z(s) the impedance of the section per unit length,

    (A/c²) ∂(p - a × drive)/∂t + ∂Q/∂x = 0,    Z Q + ∂p/∂x = 0,    p(0) = 0.

The waves sin(kx) that fit a closed end diagonalise this, whatever Z is. 1/Z is a sum over the section's viscous
modes, so each wave is a compliance on parallel branches of inertance and resistance. That is passive as it stands.
"""

from __future__ import annotations

import math

import numpy as np

from menisca.core.case import Duct
from menisca.core.physics.supply import Supply
from menisca.core.physics.units import Units
from menisca.core.values import Array

_FEWEST_WAVES = 5  # three resonances are right to 1% with this many
_MOST_WAVES = 14
_HARMONICS = 9.0  # of the pulse's own rate, that the waves must reach
_SUMMED_WAVES = 4000
_SECTION_MODES = 400  # along a radius or a side; a layer of a thousandth of it needs about this many
_BINS = 300
_BRANCHES = range(2, 9)
_LOSS_ERROR = 0.02


def duct_supply(duct: Duct, units: Units, viscosity: float, pulse_rate: float) -> Supply:
    """`viscosity` and `pulse_rate`, an angular frequency, are in capillary units, as the result is."""
    length = duct.length / units.length
    sound = duct.sound_speed / units.speed
    reach = np.array(duct.actuator or (0.0, duct.length)) / units.length
    area, decays, shares = _section(duct, units)
    count = math.ceil(_HARMONICS * pulse_rate * length / (math.pi * sound) + 0.5)
    wavenumbers, at_nozzle, squeezed = _waves(length, reach, min(max(count, _FEWEST_WAVES), _MOST_WAVES))
    decays, shares = _fewer_branches(viscosity * decays, shares, sound * wavenumbers[-2])

    # The state is each branch's flow, wave by wave, and then each wave's pressure less the drive's part.
    waves = len(wavenumbers)
    flows = waves * len(decays)
    inertances = np.tile(1 / (area * shares), waves)
    gradients = np.kron(np.diag(wavenumbers), np.ones((len(decays), 1)))
    coupling = np.block(
        [[np.diag(inertances * np.tile(decays, waves)), gradients], [-gradients.T, np.zeros((waves, waves))]]
    )
    # Each wave's integral along the duct. The last is such that what leaves by the nozzle is missed in full.
    holds = math.sqrt(2 / length) / wavenumbers
    holds[-1] = (1 - holds[:-1] @ at_nozzle[:-1]) / at_nozzle[-1]
    return Supply(
        storage=np.concatenate([inertances, np.full(waves, area / sound**2)]),
        coupling=coupling,
        outlet=np.concatenate([np.zeros(flows), at_nozzle]),
        driven=np.concatenate([-gradients @ squeezed, np.zeros(waves)]),
        direct=float(at_nozzle @ squeezed),
        compliance=area * length / sound**2,
        holds=np.concatenate([np.zeros(flows), holds]),
        is_eddy=np.arange(flows + waves) < flows,
        carries_sound=True,
        key_powers={"duct.sound_speed": {"pressure": -0.5, "feed": -0.5}},
    )


def _waves(length: float, reach: Array, count: int) -> tuple[Array, Array, Array]:
    """For each normalised wave: its wavenumber, its value at the nozzle, and its share of the actuator.

    One more wave stands for all the shorter ones, so that steady flow meets the whole duct's resistance.
    """
    wavenumbers = (np.arange(_SUMMED_WAVES) + 0.5) * math.pi / length
    norm = math.sqrt(2 / length)
    at_nozzle = norm * np.sin(wavenumbers * length)
    harder = length / (reach[1] - reach[0])  # a part must squeeze harder, to raise the drive in the whole duct
    squeezed = harder * norm * (np.cos(wavenumbers * reach[0]) - np.cos(wavenumbers * reach[1])) / wavenumbers
    kept, rest = slice(count), slice(count, None)
    left_over = length - float(np.sum((at_nozzle[kept] / wavenumbers[kept]) ** 2))
    last = math.sqrt(left_over / np.sum((at_nozzle[rest] / wavenumbers[rest] ** 2) ** 2))
    last_at_nozzle = math.sqrt(left_over) * last
    last_squeezed = np.sum(at_nozzle[rest] * squeezed[rest] / wavenumbers[rest] ** 2) * last**2 / last_at_nozzle
    return (
        np.append(wavenumbers[kept], last),
        np.append(at_nozzle[kept], last_at_nozzle),
        np.append(squeezed[kept], last_squeezed),
    )


def _section(duct: Duct, units: Units) -> tuple[float, Array, Array]:
    """Its area; the Laplacian's eigenvalues on it; and each mode's share of a uniform flow."""
    if duct.radius is not None:
        radius = duct.radius / units.length
        # McMahon's series for the zeros of J₀. The first is good to 1e-3, and is given exactly.
        first = (np.arange(_SECTION_MODES) + 0.75) * math.pi
        zeros = first + 1 / (8 * first) - 31 / (384 * first**3)
        zeros[0] = 2.404825557695773
        return math.pi * radius**2, *_completed((zeros / radius) ** 2, 4 / zeros**2)
    assert duct.width is not None and duct.depth is not None
    width, depth = duct.width / units.length, duct.depth / units.length
    odd = math.pi * (2 * np.arange(_SECTION_MODES) + 1)
    eigenvalues = np.add.outer((odd / width) ** 2, (odd / depth) ** 2)
    return width * depth, *_completed(eigenvalues.ravel(), np.outer(8 / odd**2, 8 / odd**2).ravel())


def _completed(eigenvalues: Array, shares: Array) -> tuple[Array, Array]:
    """Modes that decay alike are joined, and one beyond the last makes the shares add up to 1."""
    logs = np.log(eigenvalues / eigenvalues.min())
    bins = (logs / logs.max() * _BINS).astype(int)
    joined = np.bincount(bins, shares)
    filled = joined > 0
    means = joined[filled] / np.bincount(bins, shares / eigenvalues)[filled]
    return np.append(means, 3 * eigenvalues.max()), np.append(joined[filled], 1 - shares.sum())


def _fewer_branches(decays: Array, shares: Array, fastest: float) -> tuple[Array, Array]:
    """As few as give the loss at every frequency up to `fastest`, by projection on to a few responses.

    That keeps Poiseuille's law exact, and every inertance and resistance positive.
    """
    slowest = float(decays.min())
    rates = 1j * np.geomspace(min(slowest, fastest) / 10, fastest, 30)[:, None]
    exact = 1 / (shares / (rates + decays)).sum(axis=1)
    uniform = np.sqrt(shares)
    for count in _BRANCHES:
        shifts = np.append(0.0, np.geomspace(3 * slowest, max(2 * fastest, 10 * slowest), count)[1:])
        basis, _ = np.linalg.qr(uniform[:, None] / (decays[:, None] + shifts))
        few_decays, mixtures = np.linalg.eigh(basis.T @ (decays[:, None] * basis))
        few_shares = (uniform @ basis @ mixtures) ** 2
        found = 1 / (few_shares / (rates + few_decays)).sum(axis=1)
        if np.abs(found.real / exact.real - 1).max() < _LOSS_ERROR:
            break
    return few_decays, few_shares
