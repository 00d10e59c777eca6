"""The plugins of one run, and calling their hooks so that a fault names its plugin."""

from __future__ import annotations

import io
import math
import numbers
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pluggy

from menisca.core.errors import BreakdownError, CaseError
from menisca.core.run.faults import PluginError
from menisca.core.run.hooks import Hooks, Plugin
from menisca.core.values import Expression, Flow, Stress


@dataclass
class Named:
    """One plugin, with the name by which its faults are reported."""

    name: str
    plugin: Plugin
    weight: float = 1.0

    def __post_init__(self) -> None:
        manager = pluggy.PluginManager("menisca")
        manager.add_hookspecs(Hooks)
        try:
            manager.register(self.plugin, name=self.name)
            manager.check_pending()
        except pluggy.PluginValidationError as error:
            raise PluginError(f"The plugin {self.name!r} has a hook that menisca cannot call: {error}") from None
        self._callers = {name: caller for name, caller in vars(manager.hook).items() if caller.get_hookimpls()}
        # Plugins from before a hook existed may have a method of that name for a purpose of their own.
        for name in vars(manager.hook).keys() - self._callers.keys() - {"break_off", "before_slot", "drop_arrived"}:
            if callable(getattr(self.plugin, name, None)):
                raise PluginError(
                    f"The plugin {self.name!r} defines {name} without @menisca.hookimpl above it. Add that."
                )

    @property
    def is_built_in(self) -> bool:
        return type(self.plugin).__module__.startswith("menisca.")

    def has(self, hook: str) -> bool:
        return hook in self._callers

    def call(self, hook: str, **arguments: Any) -> Any:
        """What the hook returns, or None if the plugin lacks it."""
        if hook not in self._callers:
            return None
        try:
            returned = self._callers[hook](**arguments)
        except (BreakdownError, PluginError):
            raise
        except Exception as error:
            if isinstance(error, CaseError) and hook in ("control_interval", "start_run"):
                raise
            raise self.fault(hook, f"raised {type(error).__name__}: {error}") from error
        return returned[0] if returned else None

    def flush_files(self) -> None:
        """Python drops the unwritten end of a file that is left open in a cycle, as a plugin and its run are."""
        for name, held in vars(self.plugin).items():
            if isinstance(held, io.TextIOWrapper | io.BufferedWriter | io.BufferedRandom) and not held.closed:
                try:
                    held.flush()
                except OSError as error:
                    raise self.fault("finish_run", f"could not write the rest of its file {name}: {error}") from error

    def fault(self, hook: str, what: str) -> PluginError:
        return PluginError(f"The plugin {self.name!r}, in {hook}, {what}")


@dataclass
class PluginSet:
    """A run's controller, objectives and observers."""

    controller: Named
    objectives: list[Named] = field(default_factory=list)
    observers: list[Named] = field(default_factory=list)

    def __iter__(self) -> Iterator[Named]:
        return iter([self.controller, *self.objectives, *self.observers])

    def by_role(self) -> Iterator[tuple[str, Named]]:
        """Each plugin under a key that stays the same when the run is resumed."""
        yield f"controller {self.controller.name}", self.controller
        for role, group in [("objective", self.objectives), ("observer", self.observers)]:
            for number, named in enumerate(group):
                yield f"{role} {number} {named.name}", named

    @property
    def controlled(self) -> bool:
        return self.controller.has("before_step")

    @property
    def acts(self) -> bool:
        """Whether the controller may change the drive, by a stress or by a slot's corners."""
        return self.controlled or self.controller.has("before_slot")

    @property
    def are_built_in(self) -> bool:
        """Ours may be started twice."""
        return all(named.is_built_in for named in self)

    @property
    def controller_rehearses(self) -> bool:
        """Whether the controller is to be tried on a train before it may act in it."""
        return self.controller.is_built_in and getattr(self.controller.plugin.settings, "rehearse", False)

    def stress_from(self, returned: object, field_shape: tuple[int, ...] | None) -> Stress:
        """What the controller's `before_step` returned, once it is known to be usable."""
        if isinstance(returned, np.ndarray) and returned.shape == ():
            returned = returned.item()
        if isinstance(returned, float | numbers.Real) and not isinstance(returned, bool) and math.isfinite(returned):
            return float(returned)
        if isinstance(returned, np.ndarray) and returned.shape == field_shape and returned.dtype.kind in "fi":
            stress = np.array(returned, dtype=float)
            if np.isfinite(stress).all():
                return stress
        wanted = "a finite number of Pa" + (f", or such an array of shape {field_shape}" if field_shape else "")
        shown = f"an array of shape {returned.shape}" if isinstance(returned, np.ndarray) else repr(returned)[:80]
        raise self.controller.fault("before_step", f"returned {shown}. It must return {wanted}.")

    def densities(self, flow: Flow) -> list[tuple[float, Expression, Expression]]:
        return [
            (named.weight, _density(named, "volume_density", flow), _density(named, "surface_density", flow))
            for named in self.objectives
        ]


def _density(named: Named, hook: str, flow: Flow) -> Expression:
    import ufl

    density = named.call(hook, flow=flow)
    if density is None:
        return None
    if isinstance(density, numbers.Real) and math.isfinite(density):
        return flow.constant(float(density))
    if not isinstance(density, ufl.core.expr.Expr) or density.ufl_shape or density.ufl_free_indices:
        raise named.fault(hook, f"returned {str(density)[:80]}. It must return a scalar UFL expression.")
    terminals = list(ufl.corealg.traversal.traverse_unique_terminals(density))
    if any(isinstance(t, ufl.constantvalue.FloatValue) and not math.isfinite(float(t)) for t in terminals):
        raise named.fault(hook, "returned an expression that holds NaN or infinity.")
    if hook == "volume_density" and any(isinstance(t, ufl.FacetNormal) for t in terminals):
        raise named.fault(hook, "used flow.normal, which exists on the surface only. Use surface_density.")
    return density
