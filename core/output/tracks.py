"""Distance against time, as a drop watcher plots it: the head, the tail and the satellites at each saved frame."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from menisca.core.output.drawing.chart import GREY, PALETTE, Axis, Band, Chart, Mark, Panel, Series, colours
from menisca.core.output.firing import jets_of
from menisca.core.output.outcome import Outcome
from menisca.core.values import Array

_PULSES = 3
_MAIN_IN_A_TRAIN = 0.6  # of the largest piece in the air; a smaller one is a satellite
_SAME_PIECE = 0.1  # of a drop's volume, within which an outline gives it


def tracks_chart(results: Mapping[str, Outcome]) -> Chart:
    """`results` are by the names to show. Several have a colour each, and a single one a colour for each part."""
    marks: list[Mark] = []
    for (run, result), colour in zip(results.items(), colours(len(results)), strict=True):
        distance = result.case.flight.distance
        marks += _marks(result, run, *(PALETTE[:3] if len(results) == 1 else [colour] * 3))
        marks.append(Band(distance, distance, colour=GREY, run=run))
    lines = [mark for mark in marks if isinstance(mark, Series)]
    across = Axis.over("time", "s", 0, *(line.x for line in lines), margin=0.03)
    up = Axis.over("from the rim", "m", 0, *(line.y for line in lines), margin=0.03)
    return Chart(across, [Panel(up, marks, 400)], "Distance against time", 640)


def _marks(result: Outcome, run: str, head: str, tail: str, satellite: str) -> list[Series]:
    frames = result.frames
    rim = frames.wall[-1, 1]
    drops = [drop for drop in result.drops if (drop.pulse or 0) < _PULSES]
    # Outlines do not say which pulse threw them, so the later ones are cut off by time.
    later = [pulse.time_s for pulse in result.pulses[_PULSES : _PULSES + 1]]
    until = later[0] if later else max((drop.time_s for drop in drops), default=np.inf)

    time = result.history["time_s"]
    is_out = np.zeros(len(time), bool)
    for jet in jets_of(result):
        is_out |= (time >= jet.start) & (time < min(jet.break_off or jet.end, until))
    tip = np.where(is_out, result.history["z_apex_m"] - rim, np.nan)
    drawn = is_out | np.roll(is_out, 1)  # the row after a jet lifts the pen
    marks = [Series(time[drawn], tip[drawn], colour=head, run=run, label="jet")]

    shown = frames.time[frames.piece_frame] <= until
    if not shown.any():
        return marks
    frame = frames.piece_frame[shown]
    at = frames.time[frame]
    z = frames.piece_z[shown] - rim
    volumes = np.pi * np.abs(np.trapezoid(frames.piece_x[shown] ** 2, z, axis=1))
    largest = np.zeros(len(frames.time))
    np.maximum.at(largest, frame, volumes)
    share = _MAIN_IN_A_TRAIN if len(result.pulses) > 1 else 1.0
    arrivals = [pulse.time_s + pulse.arrival_s for pulse in result.pulses if pulse.arrival_s]
    is_main = (volumes >= share * largest[frame]) & (at <= max(arrivals, default=np.inf))
    middles = (z.max(axis=1) + z.min(axis=1)) / 2
    parts = [
        ("head", head, is_main, z.max(axis=1)),
        ("tail", tail, is_main, z.min(axis=1)),
        ("satellites", satellite, ~is_main, middles),
    ]
    for label, colour, own, places in parts:
        marks += [Series(at[own], places[own], None, ".", colour=colour, run=run, label=label)] if own.any() else []

    distance = result.case.flight.distance
    last = np.flatnonzero(frame == frame.max())
    for drop in drops:
        piece = last[np.abs(volumes[last] - drop.volume_m3).argmin()]
        if drop.time_s > at[piece] and abs(volumes[piece] / drop.volume_m3 - 1) < _SAME_PIECE:
            onward = _onward((at[piece], middles[piece]), (drop.time_s, distance), drop.speed_m_per_s)
            marks.append(Series(onward[0], onward[1], "dotted", colour=head if is_main[piece] else satellite, run=run))
    if drops:
        times = [drop.time_s for drop in drops]
        marks.append(Series(times, [distance] * len(drops), None, "x", colour="#000000", run=run, label="arrival"))
    return marks


def _onward(last: tuple[float, float], arrival: tuple[float, float], speed: float) -> tuple[Array, Array]:
    """Past the last frame: the parabola from there that arrives at the drop's own speed."""
    before = np.linspace(arrival[0] - last[0], 0, 12)
    gained = arrival[1] - last[1] - speed * before[0]
    return arrival[0] - before, arrival[1] - speed * before - gained * (before / before[0]) ** 2
