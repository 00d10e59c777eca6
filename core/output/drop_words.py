"""What a run fired, in words."""

from __future__ import annotations

from collections.abc import Callable

from menisca.core.output.entries import Pulse
from menisca.core.output.firing import has_jetted
from menisca.core.output.outcome import Outcome
from menisca.core.output.quantities import counted, litres, metres_per_second, ordinal, percent, quantity

type Row = tuple[str, str]

_MOST_PULSES_LISTED = 8
_FIRST_PULSES_LISTED = 3
"""Of a longer train, whose first few drops differ most from each other."""
_WORTH_A_WORD = 0.01  # of the liquid that broke off


def drop_rows(result: Outcome) -> list[Row]:
    """Pairs of a label and plain text, with the drop as a watcher sees it first. A run that never jets has none."""
    if not has_jetted(result):
        return []
    return _thrown_rows(result) + _air_rows(result)


def _thrown_rows(result: Outcome) -> list[Row]:
    pulses = result.pulses
    if not (result.drops or any(pulse.volume_m3 or pulse.returned_m3 for pulse in pulses)):
        is_known = result.status == "finished" and not any(pulse.cut_short for pulse in pulses)
        return [("Drop", "none broke off" if is_known else "none so far")]
    distance = quantity(result.case.flight.distance, "m")
    if len(pulses) == 1:
        rows = [(f"Drop at {distance}", pulse_words(pulses[0]))]
    else:
        rows = [(f"Drops at {distance}", _arrivals(result)), *_pulse_rows(pulses)]
    return rows + _nozzle_rows([pulse for pulse in pulses if pulse.main_volume_m3])


def _air_rows(result: Outcome) -> list[Row]:
    pulses = result.pulses
    rows = []
    for kind, label, verb in (("air", "Air", "gets in"), ("flooded", "Flooding", "wets the plate")):
        numbers = [number for number, pulse in enumerate(pulses) if pulse.get(f"{kind}_s") is not None]
        if numbers:
            first = pulses[numbers[0]]
            words = f"{litres(first[f'{kind}_m3'], 2)} {verb} after {_seconds(first[f'{kind}_s'])}"
            if len(pulses) > 1:
                words += f" of the {ordinal(numbers[0])} pulse"
            if len(numbers) > 1:
                words += f", and more in {counted(len(numbers) - 1, 'later pulse')}"
            rows.append((label, words))
    if depths := [pulse.draw_in_m for pulse in pulses if pulse.draw_in_m is not None]:
        length = result.case.geometry.rim or result.case.geometry.height
        beside = f" of the nozzle's {quantity(length, 'm', 3)}" if length else ""
        rows.append(("Draw-in", quantity(max(depths), "m", 3) + beside))
    return rows


def pulse_words(pulse: Pulse) -> str:
    """Such as `16 pL at 2.53 m/s, arrives after 362 µs, 1 satellite`."""
    if not pulse.main_volume_m3:
        return _without_drop(pulse)
    words = f"{_main_drops([pulse])}, {counted(pulse.satellites or 0, 'satellite')}"
    if pulse.merged_s is not None:
        words += f"; pieces merge in flight after {quantity(pulse.merged_s, 's', 3)}"
    return words


def _without_drop(pulse: Pulse) -> str:
    if pulse.joined is not None:
        how = "drop merges in flight with" if pulse.break_off_s else "jet joins"
        return f"no drop of its own: its {how} that of the {ordinal(pulse.joined)} pulse"
    if pulse.volume_m3:
        return "none arrives: what leaves the nozzle stalls in the air or flies back"
    if pulse.returned_m3:
        return f"none arrives: {litres(pulse.returned_m3, 3)} breaks off and falls back into the nozzle"
    return "none so far" if pulse.cut_short else "no drop"


def _arrivals(result: Outcome) -> str:
    count = len(result.drops)
    if result.pulses:
        return f"{count or 'none'} from {len(result.pulses)} pulses"
    largest = max(result.drops, key=lambda drop: drop.volume_m3)  # it drips
    words = f"{litres(largest.volume_m3)} at {metres_per_second(largest.speed_m_per_s)}"
    return f"{count}; the largest is {words}, at t = {quantity(largest.time_s, 's')}"


def _pulse_rows(pulses: list[Pulse]) -> list[Row]:
    rows = [(f"{ordinal(number).capitalize()} pulse", pulse_words(pulse)) for number, pulse in enumerate(pulses)]
    if len(rows) <= _MOST_PULSES_LISTED:
        return rows
    between = pulses[_FIRST_PULSES_LISTED:-1]
    return [*rows[:_FIRST_PULSES_LISTED], (f"Next {len(between)} pulses", _range_words(between)), rows[-1]]


def _range_words(pulses: list[Pulse]) -> str:
    fired = [pulse for pulse in pulses if pulse.main_volume_m3]
    if not fired:
        return "no drops"
    satellites = sum(pulse.satellites or 0 for pulse in fired)
    words = f"{_main_drops(fired)}, {counted(satellites, 'satellite')}{' in all' if satellites else ''}"
    if len(fired) < len(pulses):
        words += f"; no drop from {len(pulses) - len(fired)} of them"
    return words


def _main_drops(pulses: list[Pulse]) -> str:
    volume = _span(pulses, "main_volume_m3", litres)
    speed = _span(pulses, "main_speed_m_per_s", metres_per_second)
    return f"{volume} at {speed}, arrives after {_span(pulses, 'arrival_s', _seconds)}"


def _nozzle_rows(fired: list[Pulse]) -> list[Row]:
    """All that left, as it left, and what of it is lost."""
    if not fired:
        return []
    left = f"{_span(fired, 'volume_m3', litres)} leaves at {_span(fired, 'speed_m_per_s', metres_per_second)}"
    rows = [("At the nozzle", f"{left}, breaks off after {_span(fired, 'break_off_s', _seconds)}")]
    thrown = sum(pulse.volume_m3 for pulse in fired)
    stray = sum(pulse.stray_m3 for pulse in fired)
    returned = sum(pulse.returned_m3 or 0.0 for pulse in fired)
    if stray > _WORTH_A_WORD * thrown:
        amount = f"{litres(stray, 3)}, {percent(stray / thrown)} of what left"
        rows.append(("Stray liquid", f"{amount}, stalls in the air or flies back"))
    if returned > _WORTH_A_WORD * thrown:
        rows.append(("Falls back", f"{litres(returned, 3)} more breaks off and returns to the nozzle"))
    return rows


def _span(pulses: list[Pulse], key: str, written: Callable[[float], str]) -> str:
    """Such as `3.1 to 3.9 m/s`."""
    low = written(min(pulse[key] for pulse in pulses))
    high = written(max(pulse[key] for pulse in pulses))
    if low == high:
        return low
    unit = high.rpartition(" ")[2]
    return f"{low.removesuffix(f' {unit}')} to {high}"


def _seconds(time: float) -> str:
    return quantity(time, "s")
