"""The table of a sweep: one row for each combination."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING

from menisca.core.output.firing import drops_of, has_fired, largest_drop, pulses_of
from menisca.core.output.quantities import counted, litres, metres_per_second, quantity
from menisca.core.records import Record, Records

if TYPE_CHECKING:
    from menisca.core.output.result import Result
    from menisca.studies.plan import Combination

TABLE = "sweep.csv"
_AS_WATCHED = ("outcome", "main_volume_m3", "main_speed_m_per_s", "arrival_s")
_STOPPED_BY_THE_HEAD = ("bubble", "emptied", "flooded")
_OF_A_PULSE = (*_AS_WATCHED, "volume_m3", "speed_m_per_s", "break_off_s", "satellites")
_OF_A_PRINT = ("worst_volume_change", "worst_speed_change", "worst_error_m", "missing", "satellites")
_MOST_PULSES = 100
"""Each has its own columns, and a spreadsheet has room for only so many."""


class SweepRow(Record):
    """A row of sweep.csv. The swept keys come first, as in `row["fluid.viscosity"]`."""

    status: str
    outcome: str | None
    """This and the next three are the first pulse's, at `flight.distance`."""
    main_volume_m3: float | None
    main_speed_m_per_s: float | None
    arrival_s: float | None
    settling_time_s: float | None
    peak_deviation_m: float | None
    final_deviation_m: float | None
    peak_control_Pa: float | None  # noqa: N815
    final_control_Pa: float | None  # noqa: N815
    steps: int | None
    unknowns: int | None
    stepping_s: float | None
    message: str
    volume_m3: float | None
    """This and the next five are the first pulse's. Later pulses have their drops under `pulse_N_`."""
    speed_m_per_s: float | None
    break_off_s: float | None
    satellites: int | None
    air_m3: float | None
    draw_in_m: float | None
    drops: int | None
    largest_drop_m3: float | None
    largest_drop_m_per_s: float | None
    folder: str | None
    """The run's folder, from the sweep's. A sweep that wrote nothing has no such column."""

    @property
    def is_result(self) -> bool:
        """That a pulse draws in air or floods the plate is a result, though it may end the run."""
        return self.status == "finished" or (self.status in _STOPPED_BY_THE_HEAD and self.outcome is not None)


class Sweep(Records[SweepRow]):
    """The rows of a sweep, as a list that `pandas.DataFrame` accepts."""

    def __repr__(self) -> str:
        statuses = ", ".join(f"{count} {status}" for status, count in Counter(row.status for row in self).items())
        return f"<Sweep of {counted(len(self), 'run')}: {statuses}>"


def no_result(status: str, message: str = "") -> SweepRow:
    columns = (column for column in SweepRow.__annotations__ if column != "folder")
    return SweepRow(dict.fromkeys(columns), status=status, message=message)


def outcome_of(result: Result) -> SweepRow:
    row = no_result(result.status)
    summary = result.summary()
    row |= {column: summary[column] for column in row if column in summary}
    deviation = result.history["deviation_m"]
    if len(deviation):
        row |= {"peak_deviation_m": float(deviation.max()), "final_deviation_m": float(deviation[-1])}
    largest = largest_drop(result) or {}
    row["drops"] = len(drops_of(result))
    row |= {"largest_drop_m3": largest.get("volume_m3"), "largest_drop_m_per_s": largest.get("speed_m_per_s")}
    pulses = pulses_of(result)
    if pulses:
        first = {"volume_m3": 0.0, "satellites": 0} | pulses[0]  # in format 1 nothing could break off
        row |= {key: first.get(key) for key in (*_OF_A_PULSE, "air_m3", "draw_in_m")}
    if result.print:
        row |= {f"print_{key}": result.print[key] for key in _OF_A_PRINT}
    elif has_fired(result):
        for number, pulse in enumerate(pulses[1:_MOST_PULSES], start=1):
            row |= {f"pulse_{number}_{key}": pulse[key] for key in _OF_A_PULSE}
    return row


def table_of(combinations: list[Combination], outcomes: Mapping[str, SweepRow]) -> Sweep:
    """`outcomes` are by fingerprint. All rows get the same columns, though runs may have fired different pulses."""
    rows = [each.values | outcomes.get(each.fingerprint, no_result("not run")) for each in combinations]
    widest = max(rows, key=len)
    empty = dict.fromkeys(widest)
    return Sweep(SweepRow(empty | row) for row in rows)


def in_words(row: SweepRow) -> str:
    if row.status != "finished":
        return f"{row.status}. {row.message}".strip()
    if row.get("print_worst_error_m") is not None:
        return f"worst dot {quantity(row['print_worst_error_m'], 'm', 3)} off, {row['print_missing']} missing"
    settling = "not settled" if row.settling_time_s is None else f"settles at {quantity(row.settling_time_s, 's')}"
    if not row.volume_m3:
        return settling
    if not row.main_volume_m3:
        return f"{litres(row.volume_m3)} leaves, of which nothing arrives, {settling}"
    return f"{row.outcome}, {litres(row.main_volume_m3)} at {metres_per_second(row.main_speed_m_per_s)}, {settling}"
