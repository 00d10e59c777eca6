"""The names in a run's folder, and writing a file so that a failure spoils nothing."""

from __future__ import annotations

import contextlib
import errno
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from menisca.core.errors import MeniscaError

FORMAT = 3
"""Of the summary and of checkpoints. Every later release must still read this one, and those before."""
READABLE_FORMATS = range(1, FORMAT + 1)

CASE = "case.toml"
INPUTS = "inputs"
HISTORY = "history.csv"
SUMMARY = "summary.json"
PLOT = "history.png"
SURFACE = "surface.npz"
DROPS = "drops.csv"
STROBE = "drops.png"
DOTS = "dots.csv"
DOT_PLOT = "dots.png"
NOZZLES = "nozzles"
CHECKPOINTS = ("checkpoint.npz", "checkpoint-previous.npz")
ENDING = (SUMMARY, PLOT, SURFACE, DROPS, STROBE, DOTS, DOT_PLOT)
"""What is written when a run stops."""
RESULTS = (HISTORY, *ENDING, *CHECKPOINTS, NOZZLES, "fields", "fields.pvd")


class WriteError(MeniscaError):
    """A result could not be written. What was on the disk before is intact."""


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's errors into a `WriteError` about `path`."""
    try:
        yield
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "The disk or your quota is full: free some space." if full else "Check that you may write there."
        raise WriteError(f"Cannot write {path}: {error.strerror or error}. {remedy}") from error


def write_atomically(path: Path, content: bytes, keep_as: Path | None = None) -> None:
    """Replace `path` whole or not at all. `keep_as` takes the file that was there."""
    partial = path.with_name(f".{path.name}.partial")
    with writing(path):
        try:
            with partial.open("wb") as file:
                with contextlib.suppress(OSError):  # there is no file yet, or its file system has no modes
                    shutil.copymode(path, partial)
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if keep_as is not None and path.exists():
                path.replace(keep_as)
            partial.replace(path)
            _sync_folder(path.parent)
        finally:
            partial.unlink(missing_ok=True)


def _sync_folder(folder: Path) -> None:
    """Until this, a power cut can undo a renaming."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        cannot_be_synced = error.errno in (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS, errno.EACCES, errno.EBADF)
        if not cannot_be_synced:
            raise
