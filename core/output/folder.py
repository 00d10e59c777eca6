"""Taking a folder for a run: one writer at a time, and nothing replaced unless asked."""

from __future__ import annotations

import contextlib
import logging
import os
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path

from menisca.core.case.stored import RUN_HEADER
from menisca.core.errors import CaseError, argument
from menisca.core.output.files import CASE, HISTORY, RESULTS, writing

_LOCK = ".lock"
_REPLACED = ".replaced"


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Create `folder` and keep other writers out of it. If it stays empty, it is removed again.

    The system drops the lock with its process, so a run that was killed blocks nobody.
    """
    created: list[Path] = []
    try:
        created = [path for path in (folder, *folder.parents) if not path.exists()]
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / _LOCK).open("ab")
    except OSError as error:
        _remove_empty(created)
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise CaseError(f"Cannot write to the folder {folder}: {cause}. Choose another.") from error
    with file:
        _lock(file.fileno(), folder)
        try:
            yield
        finally:
            with contextlib.suppress(OSError):
                (folder / _LOCK).unlink()
            _remove_empty(created)


def _lock(descriptor: int, folder: Path) -> None:
    from filelock import lock_descriptor

    try:
        ours = lock_descriptor(descriptor, blocking=False)
        # The last owner may have removed the file after we opened it, and a third run made a new one.
        ours = ours and os.path.samestat(os.fstat(descriptor), (folder / _LOCK).stat())
    except FileNotFoundError:
        ours = False
    except OSError as error:
        logging.getLogger("menisca").warning(
            "The file system of %s has no locks (%s). Start no second run in it.", folder, error.strerror
        )
        ours = True
    if not ours:
        raise CaseError(f"Another run is writing to {folder}. Wait for it, or choose another folder.")


def _remove_empty(folders: list[Path]) -> None:
    for folder in folders:
        with contextlib.suppress(OSError):
            folder.rmdir()


@contextlib.contextmanager
def claimed(folder: Path, force: bool, also: tuple[str, ...] = ()) -> Iterator[Callable[[], None]]:
    """Lock `folder` for a new run, which will also write the files in `also`.

    With `force`, earlier results are put aside. They come back unless the function that this yields is
    called to drop them, so a run that is refused before its first step costs nothing.
    """
    with locked(folder):
        aside = folder / _REPLACED
        if aside.is_dir() and not (folder / HISTORY).exists():
            _put_back(aside, folder)  # the run that was to replace them was killed before it started
        if (folder / CASE).exists() and not holds_a_run(folder):
            raise CaseError(f"{folder / CASE} is not a run's, and this run would replace it. Choose another folder.")
        earlier = [name for name in (CASE, *RESULTS, *also) if (folder / name).exists()]
        if earlier and not force:
            raise CaseError(
                f"{folder} already holds results ({', '.join(earlier)}). Choose another folder, or replace "
                f"them with {argument('force=True')}."
            )

        def drop_earlier() -> None:
            shutil.rmtree(aside, ignore_errors=True)

        try:
            if earlier:
                drop_earlier()
                with writing(aside):
                    aside.mkdir()
                    for name in earlier:
                        (folder / name).replace(aside / name)
            yield drop_earlier
        finally:
            if earlier and aside.exists():
                _put_back(aside, folder)


def _put_back(aside: Path, folder: Path) -> None:
    with writing(folder):
        for path in aside.iterdir():
            if path.is_dir():
                shutil.rmtree(folder / path.name, ignore_errors=True)
            path.replace(folder / path.name)
        aside.rmdir()


def holds_a_run(folder: Path) -> bool:
    """Whether the folder's case.toml is a run's, and not one that somebody wrote by hand."""
    try:
        with (folder / CASE).open("rb") as file:
            return RUN_HEADER.strip().encode() in file.readline(200)
    except OSError:
        return False
