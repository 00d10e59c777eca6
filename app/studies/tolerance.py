"""How far a study lets a drop be off."""

from menisca.core.errors import CaseError, argument


def read_tolerance(value: float | str, example: float) -> float:
    text = str(value).strip()
    try:
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = 0.0
    if not 0 < share < 1:
        remedy = f"give a share above 0 and below 100%, such as {example:.0%} or {example:g}"
        raise CaseError(f"{argument('tolerance')} {text}: {remedy}.")
    return share
