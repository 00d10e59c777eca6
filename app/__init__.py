"""Simulate and control the meniscus in an ink-jet nozzle."""

# Names are imported on first use, so that `import menisca` and `menisca --help` answer at once.
import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from menisca.api import load_case
    from menisca.core.case import (
        Actuator,
        Case,
        Chamber,
        Duct,
        Flight,
        Fluid,
        Geometry,
        Initial,
        Inlet,
        Manifold,
        Numerics,
        ObjectiveChoice,
        PluginChoice,
        Print,
        Repeat,
        Restrictor,
        Sensor,
        Settling,
        Thinning,
        Time,
        Trapezoid,
        Wall,
    )
    from menisca.core.errors import BreakdownError, CaseError, Interrupted, MeniscaError
    from menisca.core.inputs.signals.signal_file import read_signal
    from menisca.core.linear.model import LinearModel
    from menisca.core.output.dots import Dot
    from menisca.core.output.entries import ArrivedDrop, Pulse
    from menisca.core.output.load import load_result
    from menisca.core.output.result import Result
    from menisca.core.run.faults import PluginError
    from menisca.core.run.hooks import Controller, Objective, Observer, Settings, hookimpl
    from menisca.core.run.views import Run, Step
    from menisca.core.values import Drop, Flow, Slot, State, WatchedDrop
    from menisca.designs.design import design
    from menisca.designs.printing.outcome import PrintDesign
    from menisca.designs.waveform import Design
    from menisca.exports.export import export
    from menisca.exports.outcome import Export
    from menisca.fits.fit import fit
    from menisca.fits.outcome import Fit
    from menisca.frequencies.frequency import frequency
    from menisca.learning.learn import learn
    from menisca.plugins.exporter import Exporter
    from menisca.plugins.whole_drive import WholeDrive
    from menisca.simulation import Simulation
    from menisca.studies.frequency_curve import Curve
    from menisca.studies.modes import linearise, modes
    from menisca.studies.running import run
    from menisca.studies.window_table import Window
    from menisca.sweeps.sweep import sweep
    from menisca.windows.window import window

    __version__: str

_NAMES = {
    "api": "load_case",
    "core.case": "Actuator Case Chamber Duct Flight Fluid Geometry Initial Inlet Numerics ObjectiveChoice PluginChoice "
    "Manifold Print Repeat Restrictor Sensor Settling Thinning Time Trapezoid Wall",
    "core.errors": "BreakdownError CaseError Interrupted MeniscaError",
    "core.run.faults": "PluginError",
    "core.run.hooks": "Controller Objective Observer Settings hookimpl",
    "core.inputs.signals.signal_file": "read_signal",
    "core.linear.model": "LinearModel",
    "core.output.entries": "ArrivedDrop Pulse",
    "core.output.load": "load_result",
    "core.output.result": "Result",
    "core.run.views": "Run Step",
    "core.values": "Drop Flow Slot State WatchedDrop",
    "simulation": "Simulation",
    "designs.design": "design",
    "designs.printing.outcome": "PrintDesign",
    "designs.waveform": "Design",
    "studies.frequency_curve": "Curve",
    "exports.export": "export",
    "exports.outcome": "Export",
    "plugins.exporter": "Exporter",
    "plugins.whole_drive": "WholeDrive",
    "fits.fit": "fit",
    "fits.outcome": "Fit",
    "learning.learn": "learn",
    "frequencies.frequency": "frequency",
    "studies.running": "run",
    "core.output.dots": "Dot",
    "studies.modes": "linearise modes",
    "sweeps.sweep": "sweep",
    "studies.window_table": "Window",
    "windows.window": "window",
}
_MODULES = {name: f"menisca.{module}" for module, names in _NAMES.items() for name in names.split()}

__all__ = [
    "Actuator", "ArrivedDrop", "BreakdownError", "Case", "CaseError", "Chamber", "Controller", "Curve", "Design",
    "Dot", "Drop", "Duct", "Export", "Exporter", "Fit", "Flight", "Flow", "Fluid", "Geometry", "Initial", "Inlet",
    "Interrupted", "LinearModel", "Manifold", "MeniscaError", "Numerics", "Objective", "ObjectiveChoice",
    "Observer", "PluginChoice", "PluginError", "Print", "PrintDesign", "Pulse", "Repeat", "Restrictor",
    "Result", "Run", "Sensor", "Settings", "Settling", "Simulation", "Slot", "State", "Step", "Thinning", "Time",
    "Trapezoid", "Wall", "WatchedDrop", "WholeDrive", "Window", "__version__",
    "design", "export", "fit", "frequency", "hookimpl", "learn", "linearise", "load_case", "load_result", "modes",
    "read_signal", "run", "sweep", "window",
]  # fmt: skip

if not TYPE_CHECKING:  # a type checker should still notice a misspelt name

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            value = importlib.import_module("importlib.metadata").version("menisca")
        elif name in _MODULES:
            value = getattr(importlib.import_module(_MODULES[name]), name)
        else:
            raise AttributeError(f"module 'menisca' has no attribute {name!r}")
        globals()[name] = value
        return value

    def __dir__() -> list[str]:
        return __all__
