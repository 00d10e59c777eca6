"""The liquid while its surface is one height over each point of the bore."""

from __future__ import annotations

import numpy as np

from menisca.core.case import Case
from menisca.core.errors import BreakdownError, CaseError
from menisca.core.fem.numbering import unpack
from menisca.core.fem.parallel import together
from menisca.core.fem.patch import Nodal
from menisca.core.geometry.probes import section
from menisca.core.liquid.domain import Domain
from menisca.core.liquid.objective import Cost, CostForm, Densities
from menisca.core.liquid.regime import Reading
from menisca.core.liquid.rest import initial_and_rest
from menisca.core.liquid.roughness import Roughness
from menisca.core.liquid.schemes.accurate import AccurateScheme
from menisca.core.liquid.schemes.height_error import HeightError
from menisca.core.liquid.schemes.scheme import Scheme
from menisca.core.liquid.schemes.tape import Tape
from menisca.core.liquid.transport import from_corners
from menisca.core.liquid.watch import SurfaceLimits
from menisca.core.values import Array, Fields, Snapshot, Stress

_BAND = 1e-3  # of the contact line's height at rest
_NUDGE = 1e-4  # for the finite differences of the cost's derivative


class Meniscus:
    """A `Regime` on the run's own mesh, stepped by the case's scheme."""

    def __init__(self, domain: Domain, case: Case) -> None:
        self.domain = domain
        self.initial, self.rest_shape = initial_and_rest(domain, case.initial.surface)
        self.datum = self.initial if self.rest_shape is None else self.rest_shape.heights
        """What deviations are measured from."""
        length = domain.problem.units.length
        self.band_m = case.settling.band or _BAND * (domain.apex_and_contact(self.datum)[1] * length)

        self.scheme: Scheme
        if case.numerics.scheme == "paper":
            from menisca.core.liquid.schemes.paper import PaperScheme

            self.scheme = PaperScheme(domain, self.initial)
        else:
            rest = None if self.rest_shape is None else self.datum
            error = HeightError(domain, self.initial, rest, self.band_m / length)
            self.scheme = AccurateScheme(domain, self.initial, error)
        self._limits = SurfaceLimits(domain, self.initial)
        self._surface = domain.grid.surface
        self._section = section(domain.grid)
        self._across = self._section @ domain.grid.points[self._surface, 0]
        self.spread = self._section @ domain.motion.spread[self._surface, 0]
        """The section's x, per unit of the wall's radius."""
        self.roughness = self._roughness()
        numbering = self.scheme.numbering
        self._behind_argument = np.column_stack([numbering.velocity, np.full(len(domain.grid.points), -1)])
        """The unknown behind each entry of the cost's argument."""
        self._behind_argument[self._surface, -1] = numbering.shift

    def set_objectives(self, densities: Densities, differentiated: bool) -> None:
        domain = self.domain
        argument = Nodal(domain.liquid.patch, domain.problem.dimensions + 1)
        form = together(domain.comm, lambda: CostForm(domain.liquid, domain.problem.units, argument, densities))
        self._cost = Cost(domain, form)
        if differentiated:
            self._cost.prepare_derivative()

    @property
    def time(self) -> float:
        return self.scheme.now.time

    @property
    def widest_cell(self) -> float:
        """On the surface, along its section."""
        return float(np.diff(self._across[:: self.domain.grid.degree]).max())

    @property
    def unknowns(self) -> int:
        return self.scheme.numbering.size

    def hold(self, stress: Stress, until: float) -> None:
        self.scheme.hold(stress, until)

    def step(self, tape: Tape) -> None:
        try:
            self.scheme.step(tape)
        except BreakdownError as breakdown:
            if breakdown.status == "diverged":
                self._limits.raise_if_ejected(self.scheme.now)
            raise
        self._limits.check(self.scheme.now)
        if self.roughness:
            self.roughness.note(self.scheme.now.heights)

    def reading(self) -> Reading:
        level = self.scheme.now
        apex, contact = self.domain.apex_and_contact(level.heights)
        flux = float(self.scheme.inlet.flux.dot(level.solution))
        return Reading(apex, contact, flux, level.kinetic_energy, level.volume, level.inflow, False)

    def motion(self) -> tuple[float, Array]:
        level = self.scheme.now
        return self.domain.apex_and_contact(level.speeds)[0], level.solution[self.scheme.numbering.supply]

    def offsets(self) -> Array:
        return self.scheme.now.heights - self.datum

    def outline(self) -> Array:
        return self.outline_at(self._section.dot(self.scheme.now.heights))

    def outline_at(self, heights: Array) -> Array:
        """From the heights along the section."""
        problem = self.domain.problem
        across = self.spread * problem.wall.radius(heights) if problem.follows_wall else self._across
        return np.array([across, heights]).T

    def fields(self) -> Fields:
        grid = self.domain.grid
        problem = self.domain.problem
        level = self.scheme.now
        pressure = from_corners(
            unpack(level.solution, self.scheme.numbering.pressure), grid.cells, grid.cell_type, grid.degree
        )
        points = self.points()
        if level.time == 0:
            pressure += problem.pressure  # nothing has been solved yet
        if self.scheme.gravity_in_pressure or level.time == 0:
            pressure -= problem.gravity * points[:, -1] + problem.side_gravity * points[:, 0]
        velocity = unpack(level.solution, self.scheme.numbering.velocity)
        return Fields(points, grid.cells, grid.cell_type, grid.degree, velocity, pressure, self.carried())

    def carried(self) -> dict[str, Array]:
        """The ink's fields, with a value at every node."""
        carried = self.scheme.now.carried
        return carried and self.domain.transport.everywhere(self.points(), carried)

    def points(self) -> Array:
        """The solution was found on a predicted mesh. This is the mesh under the surface that came out."""
        motion = self.domain.motion
        level = self.scheme.now
        return motion.lifted(level.points[:, -1] + motion.extend(level.heights - level.points[self._surface, -1]))

    def cost_argument(self) -> Array:
        argument = unpack(self.scheme.now.solution, self._behind_argument)
        argument[self._surface, -1] = self.offsets()
        return argument

    def cost_change(self, response: Array) -> Array:
        return unpack(response, self._behind_argument)

    def cost(self, argument: Array) -> float:
        return self._cost.value(self.scheme.now.points, argument)

    def cost_derivative(self, argument: Array) -> Array:
        return self._cost.derivative(self.scheme.now.points, argument)

    def adjoint(self, tape: Tape, derivative: Array) -> Array:
        """The cost's derivative with respect to the load, for a tape that has only this regime's steps."""
        return tape.adjoint(self.scheme.numbering.pack((self._behind_argument, derivative)))

    def cost_curvature(self, points: Array, directions: list[tuple[Array, Array]]) -> Array:
        """The cost's second derivative at rest, between pairs of (nodal velocity, surface shift)."""
        changes = np.zeros((len(directions), *self._behind_argument.shape))
        for change, (velocity, shift) in zip(changes, directions, strict=True):
            change[:, :-1] = velocity
            change[self._surface, -1] = shift
        at_rest = self._cost.derivative(points, 0 * changes[0])
        nudge = _NUDGE / np.abs(changes).max()
        slopes = np.array([self._cost.derivative(points, nudge * change) - at_rest for change in changes])
        curvature = np.tensordot(changes, slopes / nudge, axes=([1, 2], [1, 2]))
        return np.asarray((curvature + curvature.T) / 2)

    def snapshot(self) -> Snapshot:
        return {**self.scheme.snapshot(), "roughness": self.roughness and self.roughness.snapshot()}

    def restore(self, saved: Snapshot) -> None:
        self.scheme.restore(saved)
        if self.roughness and saved["roughness"]:
            self.roughness.restore(saved["roughness"])
        if len(self.scheme.now.solution) != self.unknowns:
            raise CaseError("The checkpoint belongs to another mesh. Restore case.toml as the run wrote it.")
        if list(self.scheme.now.carried) != [field.name for field in self.domain.problem.fields]:
            raise CaseError("The checkpoint belongs to an ink that carries other fields. Start the run again.")

    def _roughness(self) -> Roughness | None:
        """It needs an apex that moves, and quadratic cells in a row from the axis, which a user's 3D mesh lacks."""
        grid = self.domain.grid
        if (
            grid.degree == 1
            or self.domain.problem.side_gravity
            or (self.domain.problem.dimensions == 3 and grid.above is None)
        ):
            return None
        return Roughness(self._across, self._section, self.datum)
