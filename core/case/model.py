"""A whole case: the rules between its tables, and how it is built from plain ones."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PrivateAttr

from menisca.core.case.chamber import Chamber
from menisca.core.case.choices import ObjectiveChoice, PluginChoice, spelt_out
from menisca.core.case.duct import Duct
from menisca.core.case.fluid import Fluid
from menisca.core.case.geometry import Geometry
from menisca.core.case.inlet import Inlet, Waveform, overlap
from menisca.core.case.mistakes import Mistake, rejection
from menisca.core.case.named_files import anchor_paths, file_mistakes
from menisca.core.case.overrides import overridden
from menisca.core.case.printing import Manifold, Print
from menisca.core.case.pulses import Trapezoid, corners_of, named_tables
from menisca.core.case.sensor import Sensor
from menisca.core.case.solver_options import may_set_options, option_mistakes
from menisca.core.case.table import Mistakes, Table, broken, validated
from menisca.core.case.tables import Actuator, Flight, Initial, Numerics, Settling, Time, Wall
from menisca.core.case.toml_text import key_lines
from menisca.core.case.values import in_volts
from menisca.core.case.writing import plain_tables, toml_text
from menisca.core.inputs import limits

type PluginCheck = Callable[[dict[str, Any], Path], list[str]]
"""Gives the mistakes in the plugins' names and settings, from the tables and the case's folder."""

_LEVELS = ("amplitude", "range", "level_grid")


def _plugin_list(value: Any) -> Any:
    if not isinstance(value, list | tuple):
        raise ValueError("must be a list of tables, each with a name")
    if len(value) > limits.PLUGINS:
        raise ValueError(f"has {len(value):,} entries, over the limit of {limits.PLUGINS}")
    return value


def _with_level_units(keys: dict[str, Any]) -> dict[str, Any]:
    """Whether the levels of the pulses and the actuator are in volts depends on another table."""
    inlet = keys.get("inlet")
    given = inlet if isinstance(inlet, Mapping) else getattr(inlet, "__dict__", {})
    if not any(str(key).lower() == "pascal_per_volt" and value is not None for key, value in given.items()):
        return keys

    def marked(table: Any) -> Any:
        if not isinstance(table, Mapping):
            return table
        return {key: in_volts(value) if str(key).lower() in _LEVELS else value for key, value in table.items()}

    keys = {name: marked(table) if name == "actuator" else table for name, table in keys.items()}
    if isinstance(keys.get("pulse"), Mapping):
        keys["pulse"] = {name: marked(table) for name, table in keys["pulse"].items()}
    return keys


def _with_end(keys: dict[str, Any]) -> dict[str, Any]:
    """A print needs no time.end. One that is left out follows the pattern, also when that is changed later."""
    given = keys.get("time", {})
    if "print" not in keys or not isinstance(given, Mapping):
        return keys
    if any(str(key).lower() == "end" and value is not None for key, value in given.items()):
        return keys
    printing, mistakes = validated(Print, keys["print"])
    if mistakes:
        return keys | {"time": {**given, "end": 1.0}}
    filled = {**given, "end": printing.duration}
    time, mistakes = validated(Time, filled)
    if not mistakes:
        time.model_fields_set.discard("end")
    return keys | {"print": printing, "time": filled if mistakes else time}


class Case(Table):
    """Everything that defines a run. Numbers are in SI, and angles in degrees."""

    fluid: Fluid
    """The table [fluid] gives density, viscosity and surface_tension."""
    geometry: Geometry
    """The table [geometry] gives the vessel's kind, size and height."""
    wall: Wall
    """The table [wall] gives contact_line: "moving" or "pinned"."""
    inlet: Inlet = Field(default_factory=Inlet)
    """The supply's pressure and the pulse."""
    pulse: Annotated[dict[str, Trapezoid], BeforeValidator(named_tables)] | None = None
    """The drive as named trapezoids, instead of inlet.waveform."""
    chamber: Chamber | None = None
    """The chamber and restrictor behind the nozzle. Without them the inlet has an ideal pressure."""
    duct: Duct | None = None
    """Instead of a chamber: a channel from the supply, in which sound travels."""
    manifold: Manifold | None = None
    """The supply that the chambers or ducts share. Without it, their supply's pressure is steady."""
    print: Print | None = None
    """A pattern of levels, on one nozzle or several."""
    initial: Initial = Field(default_factory=Initial)
    """The surface's first shape."""
    time: Time
    """The table [time] gives the run's end. A print needs none."""
    numerics: Numerics = Field(default_factory=Numerics)
    """The scheme, the mesh and the solver."""
    controller: PluginChoice = Field(default_factory=PluginChoice)
    """The plugin that chooses the stress, and its settings."""
    objectives: Annotated[tuple[ObjectiveChoice, ...], BeforeValidator(_plugin_list)] = Field(
        default_factory=lambda: (ObjectiveChoice(),)
    )
    """What a controller makes small: the sum of these, each times its weight."""
    observers: Annotated[tuple[PluginChoice, ...], BeforeValidator(_plugin_list)] = ()
    """Plugins that watch the run."""
    actuator: Actuator = Field(default_factory=Actuator)
    """When the control may act, and its limits."""
    sensor: Sensor | None = None
    """With it, controllers work from one noisy, late signal."""
    settling: Settling = Field(default_factory=Settling)
    """When the surface counts as settled."""
    flight: Flight = Field(default_factory=Flight)
    """The air that drops fly through, and where they are reported."""

    _folder: Path = PrivateAttr(default_factory=Path.cwd)

    @property
    def folder(self) -> Path:
        """Where relative paths start: the case file's folder, or else the working one."""
        return self._folder

    @property
    def end(self) -> float:
        """How long the run lasts, in s. A print goes on from here until its last drop has left."""
        return max(self.time.end, self.print.duration) if self.print else self.time.end

    @property
    def is_train(self) -> bool:
        """Whether it is a print, or has more than one pulse."""
        return bool(self.print or (self.inlet.repeat and self.inlet.repeat.count > 1))

    @property
    def level_step(self) -> float | None:
        """`actuator.level_grid` in Pa."""
        grid = self.actuator.level_grid
        return grid and grid * abs(self.inlet.pascal_per_volt or 1.0)

    @property
    def control_repeats(self) -> bool:
        """Whether the control starts anew after each pulse of a train, and is over before the next."""
        train = self.inlet.repeat
        return self.is_train and self.actuator.repeat and (train is None or self.actuator.start < train.period)

    def updated(self, changes: Mapping[str, Any]) -> "Case":
        """A checked copy with some dotted keys changed, as by `--set`. None removes a key."""
        files_matter = any(str(key).lower().startswith(("inlet", "geometry", "print")) for key in changes)
        return build_case(plain_tables(self, defaults=False), self.folder, changes, read_files=files_matter)

    def without_print(self) -> "Case":
        """The head under its own drive, for a study of one pulse. It lasts as long as `time.end` or the pattern."""
        return self.updated({"print": None, "time.end": self.time.end}) if self.print else self

    def as_modelled(self) -> "Case":
        """The case as `sensor.model` takes it to be."""
        if not (self.sensor and self.sensor.model):
            return self
        changes = {**self.sensor.model, "sensor.model": None}
        origin = ("sensor.model", "")
        return build_case(plain_tables(self, defaults=False), self.folder, changes, read_files=False, origin=origin)

    def to_toml(self) -> str:
        """A case file with every default filled in and absolute paths. It loads as an equal case."""
        return toml_text(plain_tables(self, defaults=True), self.folder)

    def __eq__(self, other: object) -> bool:
        """The folder is no key, so it does not count."""
        return isinstance(other, Case) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash((self.fluid, self.geometry, self.wall, self.inlet, self.time))

    @classmethod
    def _prepare(cls, keys: dict[str, Any]) -> dict[str, Any]:
        return _with_end(_with_level_units(spelt_out(keys)))

    def derived_keys(self) -> set[str]:
        return {"inlet.waveform"} if self.pulse else set()

    def _complete(self) -> None:
        """The tables are copied, since another case may hold them too."""
        if self.pulse:
            vars(self)["inlet"] = self.inlet.model_copy(update={"waveform": self._pulse_corners()})
        if self.chamber and (restrictor := self.chamber.restrictor):
            following = {
                "resistance": restrictor.resistance(self.fluid.viscosity),
                "inertance": restrictor.inertance(self.fluid.density),
            }
            vars(self)["chamber"] = self.chamber.model_copy(update=following)

    def _pulse_corners(self) -> Waveform:
        return corners_of(self.pulse or {}, self.inlet.idle or 0.0)

    def _check_drive(self) -> Mistakes:
        inlet = self.inlet
        if not self.pulse:
            if inlet.repeat and not (inlet.waveform or inlet.waveform_file):
                yield Mistake("inlet.repeat", "has nothing to repeat; give a [pulse.NAME], waveform or waveform_file")
            return
        corners = self._pulse_corners()
        if inlet.waveform_file or inlet.waveform not in (None, corners):
            other = "waveform_file" if inlet.waveform_file else "waveform"
            yield Mistake(f"inlet.{other}", f"cannot be given beside [pulse.{next(iter(self.pulse))}]; keep one")
        if inlet.closed:
            yield Mistake("inlet.closed", "leaves the pulses nothing to act through; remove one", True)
        if inlet.repeat:
            yield from (each.under("inlet") for each in overlap(inlet.repeat.period, corners[-1][0] - corners[0][0]))

    def _check_print(self) -> Mistakes:
        if self.print is None:
            return
        inlet = self.inlet
        if inlet.repeat:
            yield Mistake("inlet.repeat", "cannot be given beside [print], whose pattern says when to fire; keep one")
        if inlet.closed:
            yield Mistake("inlet.closed", "leaves a print nothing to act through; remove one", True)
        if not (self.print.levels or self.pulse or inlet.waveform or inlet.waveform_file):
            yield Mistake("print", "has nothing to play; give a [pulse.NAME], inlet.waveform or print.levels")
        names = list(self.pulse or ())
        for place, level in enumerate(self.print.levels or ()):
            if isinstance(level, Path) and level.name.lower() in names and not level.exists():
                yield Mistake(f"print.levels.{place}", f'names a file; to play that pulse, write ["{level.name}"]')
            if isinstance(level, tuple) and (unknown := [name for name in level if name not in names]):
                known = f"the pulses are {', '.join(names)}" if names else "the case has no [pulse.NAME]"
                yield Mistake(f"print.levels.{place}", f"names no pulse; {known}", unknown[0])

    def _check_manifold(self) -> Mistakes:
        if self.manifold is None:
            return
        if not (self.chamber or self.duct):
            yield Mistake("manifold", "feeds a [chamber] or a [duct]; add one")
        if self.geometry.kind == "channel" or self.numerics.scheme == "paper":
            yield Mistake("manifold", 'needs a nozzle with an area, and numerics.scheme = "accurate"')
        if self.print and self.print.nozzle is not None:
            yield Mistake("print.nozzle", "cannot run one row alone, since [manifold] joins them all; remove one")

    def _check_cap(self) -> Mistakes:
        if self.initial.surface == "cap" and self.wall.contact_line == "pinned" and not self.wall.contact_angle:
            yield Mistake("wall.contact_angle", 'is missing; initial.surface = "cap" needs it, in degrees')

    def _check_closed_chamber(self) -> Mistakes:
        if self.inlet.closed and self.chamber is not None:
            yield Mistake("inlet.closed", "shuts the chamber off; remove it or the [chamber] table", True)

    def _check_field_chamber(self) -> Mistakes:
        if self.actuator.shape == "field" and self.chamber is not None:
            problem = 'cannot act through a chamber, which has one pressure; use "uniform" or remove [chamber]'
            yield Mistake("actuator.shape", problem, "field")

    def _check_duct(self) -> Mistakes:
        if self.duct is None:
            return
        if self.chamber is not None:
            yield Mistake(
                "duct", "cannot be given beside [chamber]; both describe what is behind the nozzle, so keep one"
            )
        if self.inlet.closed:
            yield Mistake("inlet.closed", "shuts the duct off; remove it or the [duct] table", True)
        if self.actuator.shape == "field":
            problem = 'cannot act through a duct, which ends in one pressure; use "uniform" or remove [duct]'
            yield Mistake("actuator.shape", problem, "field")
        if self.geometry.kind == "channel":
            yield Mistake("duct", 'needs a nozzle with an area; geometry.kind = "channel" is per metre of depth')

    def _check_thinning(self) -> Mistakes:
        if self.fluid.thinning and self.numerics.scheme == "paper":
            yield Mistake("fluid.thinning", 'needs numerics.scheme = "accurate"; the paper\'s scheme is Newtonian')

    def _check_cells(self) -> Mistakes:
        cells = self.numerics.cells
        if cells is None:
            return
        if self.geometry.kind == "mesh":
            yield Mistake("numerics.cells", "does not apply to a mesh file; remove it, and refine in gmsh", cells)
            return
        across, along = cells
        count = across ** (self.geometry.dimensions - 1) * along
        if count > limits.CELLS:
            problem = f"makes {count:,} cells or more, over the limit of {limits.CELLS:,}; use fewer"
            yield Mistake("numerics.cells", problem, cells)

    def _check_delay(self) -> Mistakes:
        if self.time.step is not None and self.actuator.delay / self.time.step > limits.STEPS:
            problem = f"is more than the limit of {limits.STEPS:,} steps; a plain number is in s"
            yield Mistake("actuator.delay", problem, self.actuator.delay)

    def _check_grids(self) -> Mistakes:
        grid = self.actuator.time_grid
        step = self.time.step
        if grid and step and abs(step / grid - round(step / grid)) > 1e-6 * step / grid:
            yield Mistake("time.step", f"must be a whole multiple of actuator.time_grid, {grid:g} s", step)
        if self.level_step and self.actuator.limit and self.level_step > self.actuator.limit:
            problem = f"is {self.level_step:g} Pa, which is more than actuator.limit; check its unit"
            yield Mistake("actuator.level_grid", problem, self.actuator.level_grid)

    def _check_sensor(self) -> Mistakes:
        if self.sensor is None:
            return
        if self.sensor.signal in ("chamber-pressure", "piezo-current") and not (self.chamber or self.duct):
            yield Mistake("sensor.signal", 'needs a [chamber] or a [duct]; add one, or use "apex"', self.sensor.signal)
        if self.sensor.delay >= self.end:
            problem = "is no shorter than the run, so no sample would arrive; a plain number is in s"
            yield Mistake("sensor.delay", problem, self.sensor.delay)

    def _check_objectives(self) -> Mistakes:
        if not any(objective.weight for objective in self.objectives):
            yield Mistake("objectives", "needs an entry with a weight above 0; leave it out for the default")

    def _check_observers(self) -> Mistakes:
        for index, observer in enumerate(self.observers):
            if "name" not in observer.model_fields_set:
                yield Mistake(f"observers.{index}.name", "is missing; `menisca plugins` lists the names")


def build_case(
    tables: Mapping[str, Any],
    folder: Path,
    changes: Mapping[str, Any],
    *,
    read_files: bool,
    check_plugins: PluginCheck | None = None,
    origin: tuple[str, str] = ("The case", ""),
) -> Case:
    """Change plain tables and check them. `origin` is the name and text of their file, for messages."""
    keys, bad_changes = overridden(_with_corners(tables, changes), changes)
    anchor_paths(keys, folder)
    case, bad_keys = validated(Case, keys)
    mistakes: list[Mistake | str] = [*bad_changes, *bad_keys]
    if read_files:
        mistakes += file_mistakes(case)
    # A stored run's case is only read, so it opens whatever its options. They are checked again before a run.
    if read_files or any(map(may_set_options, changes)):
        mistakes += broken(lambda found: iter(option_mistakes(found.numerics.petsc_options)), case)
    if check_plugins:
        mistakes += check_plugins(keys, folder)
    if mistakes:
        source, text = origin
        raise rejection(mistakes, source, _unchanged_lines(text, changes))
    case._folder = folder
    case.as_modelled()  # its mistakes are the case's
    return case


def _with_corners(tables: Mapping[str, Any], changes: Mapping[str, Any]) -> Mapping[str, Any]:
    """To change one point, as `inlet.waveform.1.1` does, named pulses are first written out as points."""
    if not any(str(key).lower().startswith("inlet.waveform.") for key in changes):
        return tables
    case, mistakes = validated(Case, tables)
    if mistakes or not case.pulse:
        return tables
    return overridden(tables, {"inlet.waveform": [list(corner) for corner in case._pulse_corners()]})[0]


def _unchanged_lines(text: str, changes: Mapping[str, Any]) -> dict[str, str]:
    """Where the file sets each key. A line whose value was overridden is not to blame."""
    changed = tuple(f"{str(key).lower()}." for key in changes)
    return {key: place for key, place in key_lines(text).items() if not f"{key}.".startswith(changed)}
