"""`menisca.export`: a drive as a file for the electronics."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from menisca.api import load_case
from menisca.core.case import Case
from menisca.core.errors import CaseError, Interrupted, MeniscaError, argument
from menisca.core.inputs.units import GAIN, Dimension, to_si
from menisca.core.output.files import write_atomically, writing
from menisca.core.output.history import write_history
from menisca.exports.outcome import Export
from menisca.exports.source import drives_of, notes_on, refuse_beyond_range
from menisca.plugins.catalog import installed, suggestion
from menisca.plugins.exporter import Exporter
from menisca.plugins.settings import check_settings
from menisca.plugins.whole_drive import WholeDrive
from menisca.studies.drive_file import case_file_of
from menisca.studies.executor import StudyExecutor, with_executor
from menisca.studies.shot import Shot
from menisca.studies.shot import fire as fire_once


def export(
    case: Case | str | os.PathLike[str],
    format: str | Exporter,
    *,
    rate: float | str | None = None,
    settings: Mapping[str, Any] | None = None,
    pascal_per_volt: float | str | None = None,
    fire: bool = True,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    jobs: int | None = None,
    progress: bool = False,
) -> Export:
    """Put the whole drive of a case, or of a design's folder, on the electronics' grids, and write it to `out`.

    `format` is an exporter's name, with its `settings`, or an instance. `rate` is short for the setting of that name.
    `pascal_per_volt` turns a drive in Pa into volts. With `fire`, the exact and the rounded drive are both fired, if
    they differ. A drive that the format cannot hold raises `CaseError`, and nothing is written.
    """
    subject = case if isinstance(case, Case) else load_case(case_file_of(Path(case)))
    exporter = _exporter(format, {**(settings or {}), **({} if rate is None else {"rate": rate})})
    gain = _gain(subject, pascal_per_volt, exporter)
    exact, clean = drives_of(subject, gain)
    rounded, content, warnings = _written(exporter, clean)
    file = None if out is None else Path(out)
    found = Export(file, content, exact, rounded, [*notes_on(subject, clean)], warnings)

    def study(executor: StudyExecutor) -> Export:
        if file:
            _save(file, content, force)
        if found.is_exact or not fire:
            return found
        try:
            return replace(found, shots=_shots(subject, [exact, rounded], gain, executor))
        except KeyboardInterrupt:
            raise Interrupted(found) from None

    return with_executor(study, jobs, progress)


def _exporter(format: str | Exporter, settings: dict[str, Any]) -> Exporter:
    if isinstance(format, Exporter):
        if settings:
            raise CaseError(f"An exporter that is already made takes no {', '.join(settings)}. Make it with them.")
        return format
    known = {each.name: each for each in installed("exporter")}
    name = str(format).strip().lower()
    if name not in known:
        raise CaseError(f"{argument('format')} {format}: no such format is installed. {suggestion(name, list(known))}")
    plugin = known[name].plugin
    if known[name].problem or plugin is None:
        raise CaseError(f"The format {name} (from {known[name].package}) is broken: {known[name].problem}.")
    for key, value in settings.items():
        field = plugin.Settings.model_fields.get(key.lower())
        if field and isinstance(field.json_schema_extra, dict) and (unit := field.json_schema_extra.get("unit")):
            settings[key] = _number(f"{name}.{key}", value, Dimension(f"a {key}", str(unit), f"1 {unit}"))
    arguments, mistakes = check_settings(plugin, settings, Path.cwd(), name)
    if mistakes:
        raise CaseError("\n".join(mistakes))
    made = plugin(**arguments)
    assert isinstance(made, Exporter)
    return made


def _number(name: str, given: object, dimension: Dimension) -> float:
    try:
        return to_si(given, dimension)
    except ValueError as error:
        raise CaseError(f"{name} = {given}: {error}.") from None


def _gain(case: Case, given: float | str | None, exporter: Exporter) -> float | None:
    name = argument("pascal_per_volt")
    own = case.inlet.pascal_per_volt
    if given is None:
        if own is None and exporter.needs_volts:
            raise CaseError(
                f"The drive is in Pa, and this format holds volts. Give the head's gain as {name}, "
                "or export samples, which may be in Pa."
            )
        return own
    if own is not None:
        raise CaseError(f"{name} is for a drive in Pa, and this case has inlet.pascal_per_volt. Leave it out.")
    gain = _number(name, given, GAIN)
    if not gain:
        raise CaseError(f"{name} must not be 0.")
    return gain


def _written(exporter: Exporter, drive: WholeDrive) -> tuple[WholeDrive, bytes, list[str]]:
    try:
        rounded = exporter.rounded(drive)
        if not np.ptp(rounded.levels) > 0:
            raise CaseError("Rounding leaves nothing of the drive. Check the units of the actuator's grids.")
        refuse_beyond_range(rounded, "The rounded drive")
        content = exporter.write(rounded)
        return rounded, content if isinstance(content, bytes) else content.encode(), [*exporter.warnings(rounded)]
    except MeniscaError:
        raise
    except Exception as error:
        raise MeniscaError(f"The exporter {type(exporter).__name__} raised {type(error).__name__}: {error}") from error


def _save(file: Path, content: bytes, force: bool) -> None:
    if file.is_dir():
        raise CaseError(f"{file} is a folder. Give {argument('out')} the name of a file.")
    if os.path.lexists(file) and not force:
        raise CaseError(f"{file} exists. Choose another name, or replace it with {argument('force=True')}.")
    with writing(file):
        file.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(file, content)


def _shots(case: Case, drives: list[WholeDrive], gain: float | None, executor: StudyExecutor) -> tuple[Shot, Shot]:
    """Both are played from files, since a case holds only so many points."""
    names = ["exact", "rounded"]
    shots: dict[str, Shot] = {}
    with tempfile.TemporaryDirectory() as folder:
        tasks = {}
        for name, drive in zip(names, drives, strict=True):
            file = Path(folder, f"{name}.csv")
            pressures = (drive.levels - drive.idle) * (gain or 1.0)
            write_history(file, np.column_stack([drive.times, pressures]), ("time_s", "drive_Pa"))
            tasks[name] = partial(fire_once, _playing_alone(case, file))
        executor.complete(tasks, shots, Shot, lambda name: f"Fired the {name} drive.")
    return shots["exact"], shots["rounded"]


def _playing_alone(case: Case, file: Path) -> Case:
    removed = dict.fromkeys(
        f"inlet.{key}" for key in ("waveform", "scale", "column", "window", "idle", "shift", "repeat")
    )
    return case.updated({**removed, "inlet.waveform_file": file, "controller": {"name": "none"}, "time.step": None})
