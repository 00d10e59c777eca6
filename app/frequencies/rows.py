"""One frequency's row of frequency.csv: what its train threw, against the drive fired alone."""

from __future__ import annotations

import math
from itertools import groupby, pairwise

from menisca.core.errors import argument
from menisca.core.output.firing import Entry
from menisca.core.output.quantities import ordinal
from menisca.studies.frequency_curve import COLUMNS, FAULTS, JOINED, MISFIRE, UNTRIED, FrequencyRow
from menisca.studies.measure import measured_drop
from menisca.studies.shot import Shot

_CHANGES = {"volume_m3": "volume_change", "speed_m_per_s": "speed_change"}
_SCATTER = 0.005  # the drops of a steady train differ by less than this, through remeshing
_MARGIN = 2.0  # on the drift that is still to come, which a few drops tell only roughly


def row_of(frequency: float, train: Shot, alone: list[Entry], count: int, tolerance: float) -> FrequencyRow:
    """`alone` has the drive's firings, which are usually one. The train played that drive `count` times."""
    row = FrequencyRow(dict.fromkeys(COLUMNS), frequency_Hz=frequency, period_s=1 / frequency, status=train.status)
    firings = list(train.pulses)
    while train.status != "finished" and firings and not firings[-1]["volume_m3"]:
        firings.pop()  # it was cut short, which is not to throw nothing
    plays = [list(play) for _, play in groupby(firings, key=lambda firing: firing["repeat"])]
    thrown = [total(play) for play in plays]

    empty, joined = _faulty_plays(firings, alone)
    # Two jets that left as one are no measure of either drop.
    changes = _changes([play for number, play in enumerate(plays) if number not in joined], alone)
    findings = [f"No drop came of {_named(empty)}."] if empty else []
    findings += [f"Jets of {_named(joined)} joined, and made one drop."] if joined else []
    if findings and train.status == "finished":
        row["status"] = MISFIRE if empty else JOINED

    for key, name in _CHANGES.items() if plays else ():
        row[name] = max((change for series in changes[key] for change in series), key=abs, default=None)
        row |= {f"first_{key}": thrown[0][key], f"last_{key}": thrown[-1][key]}
    row["satellites"] = max((each["satellites"] or 0 for each in firings), default=None)
    row["deviation_m"] = max((play[0]["deviation_m"] for play in plays[1:]), default=None)
    if row.status == "finished":
        # A drop that is still on the nozzle when a further pulse would be due is unlike those of a longer stream.
        end = next((at for at, play in enumerate(plays) if at + last_break_off(play) * frequency > count), count)
        row["drifting"] = any(_drifts(series[:end], tolerance) for key in _CHANGES for series in changes[key])
    if row.drifting:
        findings.append(f"The drops were still drifting at the last pulse. Raise {argument('pulses')} to see how far.")
    if row.status not in (*UNTRIED, *FAULTS):
        row["within_tolerance"] = largest_change(row) <= tolerance
    row["message"] = " ".join(filter(None, [*findings, train.message, *train.warnings]))

    for number in range(count):
        row |= {f"pulse_{number}_{key}": thrown[number][key] if number < len(thrown) else None for key in _CHANGES}
    return row


def total(firings: list[Entry]) -> Entry:
    """Their liquid together, and its momentum over its mass."""
    volume, speed = measured_drop(firings, "exit")
    return {"volume_m3": volume, "speed_m_per_s": speed}


def last_break_off(firings: list[Entry]) -> float:
    """From the start of the first firing, in s."""
    return float(max(each["time_s"] + (each["break_off_s"] or 0.0) for each in firings) - firings[0]["time_s"])


def largest_change(row: FrequencyRow) -> float:
    """Of the volume or the speed. Infinite if a drop is missing, or if the train ended too soon to tell."""
    if row.status != "finished" or row.drifting or row.volume_change is None or row.speed_change is None:
        return math.inf
    return max(abs(row.volume_change), abs(row.speed_change))


def _faulty_plays(firings: list[Entry], alone: list[Entry]) -> tuple[set[int], set[int]]:
    """The plays in which a firing threw nothing, and those whose jets joined. What it also does alone is no fault."""
    empty: set[int] = set()
    joined: set[int] = set()
    for play, own in groupby(firings, key=lambda firing: firing["repeat"]):
        lacking = [each["joined"] for each in own if each["break_off_s"] is None]
        for carrier in lacking if len(lacking) > sum(each["break_off_s"] is None for each in alone) else ():
            if carrier is None:
                empty.add(play)
            else:
                joined |= {play, firings[min(carrier, len(firings) - 1)]["repeat"]}
    return empty, joined


def _changes(plays: list[list[Entry]], alone: list[Entry]) -> dict[str, list[list[float]]]:
    """How each of the drive's drops differs in each play. Totals stand in if the firings do not pair up."""
    if any(len(play) != len(alone) for play in plays) or not all(each["volume_m3"] for each in alone):
        plays, alone = [[total(play)] for play in plays], [total(alone)]
    return {
        key: [
            [(play[at][key] - own[key]) / abs(own[key]) for play in plays if play[at][key] is not None]
            for at, own in enumerate(alone)
        ]
        for key in _CHANGES
    }


def _drifts(changes: list[float], tolerance: float) -> bool:
    """Whether the last drops all move one way, and have so far to go that they might leave the tolerance.

    What is still to come is taken as a geometric series, which is how a chamber refills.
    """
    # In a long train, single steps are lost in the scatter. An odd stride still shows drops that alternate.
    stride = 1 + 2 * max((len(changes) - 5) // 6, 0)
    last = changes[::-stride][: 4 if len(changes) > 4 else 3][::-1]
    steps = [after - before for before, after in pairwise(last)]
    if len(steps) < 2 or abs(sum(steps)) < _SCATTER or min(steps) * max(steps) <= 0:
        return False
    ratio = (steps[-1] / steps[0]) ** (1 / (len(steps) - 1))
    to_come = steps[-1] * ratio / (1 - ratio) if ratio < 1 else math.inf
    return bool(abs(to_come) > _SCATTER and abs(last[-1] + _MARGIN * to_come) > tolerance)


def _named(plays: set[int]) -> str:
    *others, last = map(ordinal, sorted(plays))
    return f"the {', '.join(others)} and {last} pulses" if others else f"the {last} pulse"
