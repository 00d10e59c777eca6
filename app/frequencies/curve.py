"""The earlier place of `studies/frequency_curve.py`."""

from menisca.studies.frequency_curve import Curve, holds_a_curve, read_curve

__all__ = ["Curve", "holds_a_curve", "read_curve"]
