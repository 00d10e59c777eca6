"""The ways of failing, by name. A plugin's is in `run/faults.py`."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal

type Status = Literal["finished", "emptied", "ejected", "bubble", "flooded", "diverged", "interrupted", "failed"]

_ON_COMMAND_LINE = ContextVar("on_command_line", default=False)


class MeniscaError(Exception):
    """A failure whose message names its cause and a remedy."""


class CaseError(MeniscaError, ValueError):
    """Bad input. Nothing was computed or written."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, or a notebook's stop button. `result` holds what had been computed, or None if nothing had."""

    def __init__(self, result: Any = None) -> None:
        super().__init__("The work so far is in this exception's `result`: in a notebook, `sys.last_value.result`.")
        self.result = result


class BreakdownError(MeniscaError):
    """The flow left what the model can follow. The time loop turns this into a result's status."""

    def __init__(self, status: Status, cause: str, time: float = 0.0, details: dict[str, float] | None = None) -> None:
        """`time`, in capillary units, is given if the failure lies beyond the last step that was taken."""
        super().__init__(status, cause, time, details)
        self.status = status
        self.cause = cause
        self.time = time
        self.details = details or {}

    def __str__(self) -> str:
        return self.cause


class SolverError(BreakdownError):
    """The linear solver is at fault, and not the shape of the liquid."""


def argument(python: str, flag: str | None = None) -> str:
    """An argument as the user would type it: `max_runs` or `force=True` in Python, and its flag in a command."""
    if not _ON_COMMAND_LINE.get():
        return python
    return flag or "--" + python.partition("=")[0].replace("_", "-")


@contextmanager
def command_line_wording() -> Iterator[None]:
    """Within this, messages name flags and not Python's arguments."""
    before = _ON_COMMAND_LINE.set(True)
    try:
        yield
    finally:
        _ON_COMMAND_LINE.reset(before)
