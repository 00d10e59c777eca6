"""The plant's snapshots of formats 1 and 2, in today's layout."""

from __future__ import annotations

from menisca.core.liquid.schemes.inlet import InletCoupling
from menisca.core.values import Snapshot

_NO_LEDGER = {"departures": [], "least_passed": [], "ejected": 0.0, "held_for": 0.0, "meshes": 0, "flight_s": 0.0}


def upgraded(saved: Snapshot, inlet: InletCoupling) -> Snapshot:
    """Today's is returned as it is. Format 1 has no jet and no ledger, and its roughness starts afresh."""
    scheme = saved["scheme"]
    if "stepper" in scheme or "carried" in scheme.get("level", {}):
        return saved
    if "level" in scheme:  # the paper's scheme, which has no use for past impulses
        scheme = {**scheme, "level": {key: value for key, value in scheme["level"].items() if key != "impulse"}}
    else:
        scheme = _accurate_scheme(scheme, inlet)
    ledger = {"returns": [], **saved.get("ledger", _NO_LEDGER)}
    if jet := saved.get("jet"):
        body = jet["body"]
        stepper = {"levels": body["levels"], "proposal": body["proposal"], "smooth_steps": len(body["levels"]) - 1}
        ledger["returns"] = jet["returning"]
        jet = {**jet, "body": {**body, "stepper": stepper}}
    return {**saved, "scheme": scheme, "jet": jet, "ledger": ledger}


def _accurate_scheme(saved: Snapshot, inlet: InletCoupling) -> Snapshot:
    """The impulses and the held control were kept as loads."""
    levels = [dict(saved["levels"][str(age)]) for age in range(len(saved["levels"]))]
    for level in levels:
        level["driven"], level["control"] = inlet.stresses_of(level.pop("impulse"))
    control = saved["uniform"]
    if control is None:
        _, control = inlet.stresses_of(saved["control"])
    stepper = {**saved["step_size"], "levels": levels}
    return {"stepper": stepper, "range": stepper["range"], "control": control, "roughness": saved.get("roughness")}
