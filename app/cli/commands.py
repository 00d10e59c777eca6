"""The `menisca` command: its subcommands, streams and exit statuses."""

from __future__ import annotations

import contextlib
import gc
import importlib
import io
import logging
import os
import signal
import sys
import traceback
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from menisca.cli.common import note, warn
from menisca.core.errors import CaseError, MeniscaError, command_line_wording
from menisca.core.processes import ONE_THREAD, is_root, launched_size

# Each command, in the order of the help, and its module.
_MODULES = {
    "run": "run",
    "resume": "resume",
    "check": "inspect_case",
    "modes": "inspect_case",
    "design": "design",
    "fit": "fit",
    "learn": "learn",
    "frequency": "frequency",
    "sweep": "sweep",
    "window": "window",
    "export": "export",
    "report": "report",
    "example": "listings",
    "plugins": "listings",
    "schema": "listings",
}


def _app(arguments: Sequence[str]) -> typer.Typer:
    """A command line that begins with a command loads only that one."""
    app = typer.Typer(
        callback=_options,
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
        epilog="Exit status: 0 done; 1 the run failed, and what it had computed is saved; "
        "2 bad input, and nothing was written; 130 interrupted, and saved.",
    )
    for name in arguments[:1] if arguments and arguments[0] in _MODULES else _MODULES:
        command = getattr(importlib.import_module(f"menisca.cli.{_MODULES[name]}"), name)
        app.command(short_help=(command.__doc__ or "").partition("\n\n")[0])(command)
    return app


def _print_version(asked: bool) -> None:
    if asked:
        from menisca import __version__

        print(f"menisca {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Simulate and control the meniscus in an ink-jet nozzle."""


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run a command line, by default this process's, and exit with its status."""
    if arguments is None:
        _prepare_process()
    try:
        with _streams(), command_line_wording():
            _dispatch(sys.argv[1:] if arguments is None else arguments)
    except Exception as error:
        if launched_size() > 1:
            _abort_all()
        if not isinstance(error, OSError | MemoryError):
            raise  # a fault of ours, whose traceback belongs in a report
        note(f"Error: {type(error).__name__}: {error}")
        sys.exit(1)
    finally:
        if arguments is None:
            gc.freeze()  # or Python would search every object for garbage as it exits


def _prepare_process() -> None:
    for name, value in ONE_THREAD.items():
        os.environ.setdefault(name, value)
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # looking for them reads every installed package
    if launched_size() == 1 and sys.argv[1:2] == ["run"]:
        gc.disable()  # until its start-up is over
    if launched_size() == 1:
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # outside a run, it tidies up as Ctrl-C does


def _dispatch(arguments: Sequence[str]) -> NoReturn:
    try:
        _app(arguments)(args=arguments, prog_name="menisca")
    except MeniscaError as error:
        note(f"Error: {error}")
        sys.exit(2 if isinstance(error, CaseError) else 1)
    sys.exit(0)


def _abort_all() -> NoReturn:
    """The other processes do not know of this fault, and would wait for this one for ever."""
    traceback.print_exc()
    sys.stderr.flush()
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi:
        mpi.COMM_WORLD.Abort(1)
    sys.exit(1)


class _LogToStandardError(logging.Handler):
    """Prints the engine's log as the commands print their own notes and warnings."""

    def emit(self, record: logging.LogRecord) -> None:
        (warn if record.levelno >= logging.WARNING else note)(record.getMessage())


@contextlib.contextmanager
def _streams() -> Iterator[None]:
    """Only the first process prints, and the engine's log goes to standard error."""
    with contextlib.ExitStack() as stack:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        if not is_root():
            nowhere = stack.enter_context(Path(os.devnull).open("w", errors="ignore"))
            stack.enter_context(contextlib.redirect_stdout(nowhere))
            stack.enter_context(contextlib.redirect_stderr(nowhere))
        logger = logging.getLogger("menisca")
        handler = _LogToStandardError()
        stack.callback(logger.setLevel, logger.level)
        stack.callback(logger.removeHandler, handler)
        stack.callback(setattr, logger, "propagate", logger.propagate)
        logger.setLevel(logging.INFO)
        logger.addHandler(handler)
        logger.propagate = False
        yield
