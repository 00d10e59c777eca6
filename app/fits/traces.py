"""Moved to `menisca.studies.traces`."""

from menisca.studies.traces import FEWEST_POINTS, Source, Trace, Traces, read_traces, within_run

__all__ = ["FEWEST_POINTS", "Source", "Trace", "Traces", "read_traces", "within_run"]
