"""Filling a folder of the cache, so that kills, races and damaged files cost a rebuild and no more."""

from __future__ import annotations

import json
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from menisca.core.errors import MeniscaError
from menisca.core.native.toolchain import announce

_SEAL = "checksums.json"


def load_or_build[T](folder: Path, build: Callable[[Path], object], load: Callable[[], T]) -> T:
    """`build` writes into the empty folder that it is given. `load` reads the same files from `folder`."""
    seen_whole = _is_whole(folder)
    if seen_whole:
        with suppress(ImportError, OSError):
            return load()
    from filelock import lock_descriptor

    try:
        folder.mkdir(parents=True, exist_ok=True)
        # The lock spares processes from building the same thing at once. The system drops it when its holder dies.
        with (folder / "lock").open("a") as lock:
            with suppress(OSError):  # some clusters' file systems have no locks
                lock_descriptor(lock.fileno())
            built_meanwhile = not seen_whole and _is_whole(folder)
            if not built_meanwhile:
                _fill(folder, build)
        return load()
    except (ImportError, OSError) as error:
        raise MeniscaError(
            f"Cannot build and load the kernels in {folder}: {error}. "
            "Set XDG_CACHE_HOME to a folder that has free space, and from which programs may run."
        ) from error


def _is_whole(folder: Path) -> bool:
    """Loading a library that was cut short can crash the process, so it is checked first."""
    try:
        checksums = dict(json.loads((folder / _SEAL).read_bytes()))
        return bool(checksums) and all(_checksum(folder / name) == value for name, value in checksums.items())
    except (OSError, TypeError, ValueError):
        return False


def _fill(folder: Path, build: Callable[[Path], object]) -> None:
    """Each file appears whole, the libraries first and the seal last, so a reader needs no lock."""
    announce()
    with tempfile.TemporaryDirectory(prefix="building-", dir=folder, ignore_cleanup_errors=True) as name:
        scratch = Path(name)
        build(scratch)
        libraries = list(scratch.glob("*.so"))
        seal = scratch / _SEAL
        seal.write_text(json.dumps({library.name: _checksum(library) for library in libraries}))
        # The form compiler looks for its source, and then for its marker.
        for file in [*libraries, *scratch.glob("*.c.cached"), *scratch.glob("*.c"), seal]:
            file.replace(folder / file.name)


def _checksum(file: Path) -> int:
    return zlib.crc32(file.read_bytes())
