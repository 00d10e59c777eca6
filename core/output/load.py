"""Reading a run's folder back."""

from __future__ import annotations

import json
import os
import shlex
from pathlib import Path
from typing import Any

import pydantic

from menisca.core.case import load_case
from menisca.core.errors import CaseError, Status
from menisca.core.output.files import CASE, FORMAT, HISTORY, NOZZLES, READABLE_FORMATS, SUMMARY, SURFACE
from menisca.core.output.formats import read_columns
from menisca.core.output.result import Result
from menisca.core.output.surface import read_frames
from menisca.core.values import Rest


class _Equilibrium(pydantic.BaseModel):
    """The rest shape, as the summary has it."""

    z_apex_m: float
    z_contact_m: float


class _Summary(pydantic.BaseModel, extra="allow", allow_inf_nan=False):
    """Whatever else the file holds is the result's `details`."""

    format: int
    version: str
    status: Status
    message: str
    controller: str
    settling_time_s: float | None
    band_m: float
    equilibrium: _Equilibrium | None
    peak_control_Pa: float
    final_control_Pa: float
    steps: int
    solver_steps: int
    unknowns: int
    stepping_s: float
    chosen: dict[str, Any]


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Open the folder of a run. The plugins that it used need not be installed."""
    folder = Path(folder)
    summary = _read_summary(folder)
    history = read_columns(folder / HISTORY, summary.format)
    rows = len(history["time_s"])
    if rows != summary.steps + 1:
        raise CaseError(f"{folder / HISTORY} is not as the run wrote it: {rows} rows, not {summary.steps + 1}.")
    rest = summary.equilibrium
    case = load_case(folder / CASE, read_files=False)
    details = dict(summary.model_extra or {})
    twins = {twin for _, twin in details.get("print", {}).get("same_as", ())}
    others = {twin: folder / NOZZLES / str(twin) for twin in twins if case.print and twin != case.print.first_nozzle}
    return Result(
        case=case,
        status=summary.status,
        message=summary.message,
        history=history,
        settling_time=summary.settling_time_s,
        band=summary.band_m,
        rest=Rest(rest.z_apex_m, rest.z_contact_m) if rest else None,
        frames=read_frames(folder / SURFACE, summary.format),
        unknowns=summary.unknowns,
        solver_steps=summary.solver_steps,
        stepping_s=summary.stepping_s,
        chosen=summary.chosen,
        details=details,
        format=summary.format,
        others={nozzle: load_result(path) for nozzle, path in sorted(others.items()) if (path / SUMMARY).exists()},
    )


def saved_status(folder: Path) -> Status:
    return _read_summary(folder).status


def _read_summary(folder: Path) -> _Summary:
    path = folder / SUMMARY
    try:
        entries = json.loads(path.read_bytes())
        if isinstance(entries, dict) and entries.get("format", FORMAT) not in READABLE_FORMATS:
            raise CaseError(
                f"{path} has format {entries['format']}, but this menisca reads up to {FORMAT}. Upgrade menisca."
            )
        return _Summary.model_validate(entries)
    except (FileNotFoundError, NotADirectoryError):
        if (folder / HISTORY).exists():
            raise CaseError(
                f"The run in {folder} has not ended. If it was killed, finish it with: "
                f"menisca resume {shlex.quote(str(folder))}"
            ) from None
        raise CaseError(f"{folder} is not the folder of a run: there is no {path}.") from None
    except OSError as error:
        raise CaseError(f"Cannot read {path}: {error.strerror}.") from error
    except CaseError:
        raise
    except pydantic.ValidationError as error:
        faults = "; ".join(f"{'.'.join(map(str, each['loc']))}: {each['msg']}" for each in error.errors())
        raise CaseError(f"{path} is not as the run wrote it: {faults}.") from error
    except ValueError as error:
        raise CaseError(f"{path} is not as the run wrote it: {error}.") from error
