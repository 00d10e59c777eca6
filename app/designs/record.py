"""design.json, which lets a design's folder be learnt from wherever it has been moved to."""

from __future__ import annotations

import json
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

import numpy as np

from menisca.api import load_case
from menisca.core.case import Case
from menisca.core.case.model import build_case
from menisca.core.case.waveform import drive_pulse, idle_of
from menisca.core.errors import CaseError
from menisca.core.inputs import limits
from menisca.core.output.files import CASE, write_atomically
from menisca.core.values import Array, Signal
from menisca.designs.files import DRIVE, RECORD, WAVEFORM
from menisca.studies.drive_file import acting, saved_requests

_FORMAT = 1


@dataclass(frozen=True)
class Control:
    """What a design adds to one pulse, in s and Pa."""

    corners: Array
    """The stress as it acts."""
    requests: Array | None
    """For a staircase, what is asked for in each interval."""


@dataclass(frozen=True)
class Round:
    """A control that was played on the real head, and a signal that was recorded under it, in SI."""

    played: Control
    signal: Signal
    times: Array
    values: Array


@dataclass(frozen=True)
class DesignRecord:
    """A design, as far as its correction needs it."""

    case: Case
    interval: float
    corners: int | None
    played: Control
    rounds: tuple[Round, ...]
    """The earliest first."""


def write_record(record: DesignRecord, folder: Path) -> None:
    document = {
        "format": _FORMAT,
        "case": _standing_alone(record.case).to_toml(),
        "interval_s": record.interval,
        "corners": record.corners,
        "played": vars(record.played),
        "rounds": [vars(each) | {"played": vars(each.played)} for each in record.rounds],
    }
    write_atomically(folder / RECORD, json.dumps(document, default=np.ndarray.tolist).encode())


def read_record(folder: Path) -> DesignRecord:
    file = folder / RECORD
    if not folder.is_dir():
        raise CaseError(f"{folder} is not a folder. Give the folder that menisca design or menisca learn wrote.")
    if [(folder / name).is_file() for name in (CASE, WAVEFORM, DRIVE, RECORD)] == [True, True, False, False]:
        # Format 1 has only a staircase's requests, which cover the whole of a train.
        case = _standing_alone(load_case(folder / CASE, {"actuator.repeat": False}))
        requests, interval = saved_requests(folder)
        return DesignRecord(case, interval, None, Control(acting(case, requests, interval), requests), ())
    for name in (RECORD, DRIVE):
        if not (folder / name).is_file():
            raise CaseError(f"{folder} has no {name}, so it is no design to learn from. Make one with menisca design.")
    try:
        document = json.loads(file.read_bytes())
        if document["format"] != _FORMAT:
            raise CaseError(f"{file} has format {document['format']}, and this menisca reads {_FORMAT}. Upgrade it.")
        case = build_case(tomllib.loads(document["case"]), folder, {}, read_files=True, origin=(str(file), ""))
        corners = document["corners"] and int(document["corners"])
        rounds = tuple(map(_round, document["rounds"]))
        return DesignRecord(case, float(document["interval_s"]), corners, _played(document["played"]), rounds)
    except CaseError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise CaseError(f"{file} is damaged ({type(error).__name__}: {error}). Design the waveform again.") from None


def _played(stored: dict[str, Any]) -> Control:
    requests = stored["requests"]
    return Control(_numbers(stored["corners"]).reshape(-1, 2), None if requests is None else _numbers(requests))


def _round(stored: dict[str, Any]) -> Round:
    if stored["signal"] not in get_args(Signal.__value__):
        raise ValueError(f"{stored['signal']} is no signal")
    times, values = _numbers([stored["times"], stored["values"]])
    return Round(_played(stored["played"]), stored["signal"], times, values)


def _numbers(stored: Any) -> Array:
    numbers = np.array(stored, dtype=float)
    if not np.isfinite(numbers).all():
        raise ValueError("a number is not finite")
    return numbers


def _standing_alone(case: Case) -> Case:
    """Without plugins that run beside it, and with its pulse in it, since a captured file may be replaced."""
    case = case.updated({"controller": {"name": "none"}, "observers": []})
    pulse = drive_pulse(case)
    if case.inlet.waveform_file is None or pulse is None or len(pulse[0]) > limits.INLINE_POINTS:
        return case
    idle = idle_of(case)
    levels = pulse[1] / (case.inlet.pascal_per_volt or 1.0) + idle
    knots = np.column_stack([pulse[0], levels]).tolist()
    return case.updated({"inlet.waveform": knots, "inlet.idle": idle, "inlet.shift": None, "inlet.scale": None})
