"""A case: its models, and how it is read, checked, changed and written."""

from menisca.core.case.chamber import Chamber, Restrictor
from menisca.core.case.choices import ObjectiveChoice, PluginChoice
from menisca.core.case.duct import Duct
from menisca.core.case.fluid import Fluid, Thinning
from menisca.core.case.geometry import Geometry
from menisca.core.case.inlet import Inlet, Repeat
from menisca.core.case.loading import load_case
from menisca.core.case.model import Case
from menisca.core.case.overrides import parse_override
from menisca.core.case.printing import Manifold, Print
from menisca.core.case.pulses import Trapezoid
from menisca.core.case.schema import case_schema
from menisca.core.case.sensor import Sensor
from menisca.core.case.tables import Actuator, Flight, Initial, Numerics, Settling, Time, Wall
from menisca.core.case.warnings import case_warnings

__all__ = [
    "Actuator",
    "Case",
    "Chamber",
    "Duct",
    "Flight",
    "Fluid",
    "Geometry",
    "Initial",
    "Inlet",
    "Manifold",
    "Numerics",
    "ObjectiveChoice",
    "PluginChoice",
    "Print",
    "Repeat",
    "Restrictor",
    "Sensor",
    "Settling",
    "Thinning",
    "Time",
    "Trapezoid",
    "Wall",
    "case_schema",
    "case_warnings",
    "load_case",
    "parse_override",
]
