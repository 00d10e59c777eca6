"""From where a search stands to what the user is told."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from menisca.core.case import Case
from menisca.core.errors import CaseError, argument
from menisca.core.output.quantities import percent, quantity
from menisca.core.records import Records
from menisca.fits.drop_table import DropTable
from menisca.fits.drops import drop_warnings, fitted_drops
from menisca.fits.keys import Key, changes_at
from menisca.fits.outcome import Fit, FitStatus, FittedKey, FittedTrace
from menisca.fits.runs import FitRuns
from menisca.fits.uncertainty import Uncertainty
from menisca.studies.identification.comparison import Match
from menisca.studies.identification.identification import Identification, left_out_note
from menisca.studies.identification.noise import is_more_than_noise, noise_of, rms
from menisca.studies.traces import Trace
from menisca.studies.variations import variations_of

_ROBUST_ERRORS = 2  # standard errors either way, which hold the true value 19 times in 20
_NARROWEST_RANGE = 1e-3  # the solver is no better than this
_POOR_DROPS = 0.05  # a drop watcher's scatter and the solver's error are each a few per cent at most


@dataclass
class FitState:
    """Where a fit's search stands."""

    case: Case
    keys: Sequence[Key]
    table: DropTable | None
    runs: FitRuns
    identification: Identification
    notes: list[str]
    uncertainty: Uncertainty | None = None

    @property
    def is_linear(self) -> bool:
        """Whether the best point so far was found on the linear model."""
        return self.identification.comparison.model == self.runs.linear


def findings(search: FitState, status: FitStatus) -> Fit:
    identification = search.identification
    point = identification.point[: len(search.keys)]
    names = list(_names(identification.comparison.traces))
    matches = dict(zip(names, identification.matches, strict=True))
    left_out = dict(zip(names, identification.left_out, strict=True))
    fitted = search.case.updated(changes_at(search.keys, point))
    parameters = dict(_parameters(search))
    found = Fit(
        case=fitted,
        status=status,
        parameters=parameters,
        residual=dict(zip([*names, "drops"], map(rms, identification.series()), strict=False)),
        traces={name: _trace(matches[name], left_out[name]) for name in names},
        drops=Records(),
        robust=dict(_ranges(fitted, parameters)),
        warnings=list(search.notes),
        runs={kind: search.runs.counts[kind] for kind in ("full", "linear")},
        _matches=matches,
        _left_out=left_out,
    )
    for wild in left_out.values():
        found.warnings.extend(left_out_note(wild.file, wild.lines.tolist()))
    if search.table and not search.is_linear:
        thrown = search.runs.thrown(point)
        found.drops.extend(
            fitted_drops(search.table, thrown, identification.wild_misses, identification.wild_violations)
        )
        found.warnings.extend(drop_warnings(search.table, thrown))
        found.warnings.extend(left_out_note(search.table.file, [row.line for row in found.drops if row.left_out]))
    found.warnings.extend([*_of_the_search(search, status), *_of_open_mixes(search, names)])
    if status in ("finished", "unconverged"):
        found.warnings.extend(_of_residuals(matches, found.residual.get("drops", 0.0)))
    return found


def _names(traces: Sequence[Trace]) -> Iterator[str]:
    """A second trace of the apex is `apex 2`."""
    signals = [trace.signal for trace in traces]
    for index, signal in enumerate(signals):
        earlier = signals[:index].count(signal)
        yield f"{signal} {earlier + 1}" if earlier else signal


def _parameters(search: FitState) -> Iterator[tuple[str, FittedKey]]:
    uncertainty = search.uncertainty
    for index, key in enumerate(search.keys):
        at = float(search.identification.point[index])
        error = float(uncertainty.errors[index]) * key.slope(at) if uncertainty else None
        is_fixed = uncertainty is not None and not any(index in mix for mix in uncertainty.open_mixes)
        yield key.name, FittedKey(value=key.value(at), standard_error=error, start=key.start, determined=is_fixed)


def _trace(match: Match, left_out: Trace) -> FittedTrace:
    trace = match.trace
    return FittedTrace(
        file=str(trace.file),
        column=trace.column,
        unit=trace.unit,
        points=len(trace.times),
        delay_s=match.delay,
        offset=match.offset,
        gain=match.gain,
        noise=noise_of(match.residual, trace.values),
        left_out=left_out.lines.tolist(),
    )


def _ranges(case: Case, parameters: dict[str, FittedKey]) -> Iterator[tuple[str, float]]:
    for name, found in parameters.items():
        if not (found.determined and found.value):
            continue
        share = _rounded_up(max(_ROBUST_ERRORS * found["standard_error"] / abs(found.value), _NARROWEST_RANGE))
        try:
            variations_of(case, {name: share})
        except CaseError:
            continue  # a design cannot range over this key
        yield name, share


def _rounded_up(share: float) -> float:
    """To two digits."""
    unit = 10.0 ** (math.floor(math.log10(share)) - 1)
    return float(f"{math.ceil(round(share / unit, 6)) * unit:.2g}")


def _of_the_search(search: FitState, status: FitStatus) -> Iterator[str]:
    remedy = f"To go on, repeat it with the same {argument('out')}, or fit again from the fitted case."
    if status == "unconverged":
        yield f"The fit ran out of runs before it converged. {remedy}"
    if status in ("interrupted", "running"):
        model = ", from the linear model alone" if search.is_linear else ""
        yield f"The fit did not finish. These are the best values so far{model}. {remedy}"


def _of_open_mixes(search: FitState, traces: list[str]) -> Iterator[str]:
    names = [key.name for key in search.keys] + [f"the delay of {name}" for name in traces]
    remedy = f"out of {argument('vary')}, or add another signal"
    has_outcomes = search.table and not all(each.measured for each in search.table.firings)
    for mix in search.uncertainty.open_mixes if search.uncertainty else ():
        *others, last = (names[index] for index in mix)
        if mix[0] >= len(search.keys):
            continue
        if others:
            yield (
                f"The data cannot tell apart {', '.join(others)} and {last}: other mixes of them fit as well. "
                f"Measure one of them in another way and leave it {remedy}."
            )
        elif has_outcomes:
            yield (
                f"No measured number fixes {last}. The rows' outcomes can only bound it, so other values may fit as "
                "well. Measure the speeds of some drops, or add a trace."
            )
        else:
            yield f"The data say next to nothing about {last}. Leave it {remedy}."


def _of_residuals(matches: dict[str, Match], of_drops: float) -> Iterator[str]:
    advice = "so the values may be off by more than their standard errors. Vary further keys, or check the case"
    for name, match in matches.items():
        values = match.trace.values
        if is_more_than_noise(match.residual, values):
            residual = quantity(rms(match.residual), match.trace.unit, 2)
            noise = quantity(noise_of(match.residual, values), match.trace.unit, 2)
            yield (
                f"The residual of {name}, {residual}, is plainly more than its noise, about {noise}. "
                f"The model misses something, {advice} and the trace's sign."
            )
    if of_drops > _POOR_DROPS:
        yield (
            f"The residual of the drops, {percent(of_drops)}, is more than a drop watcher's noise. "
            f"The model misses something, {advice}."
        )
