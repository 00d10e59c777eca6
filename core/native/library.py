"""Our own C files, as libraries."""

from __future__ import annotations

import ctypes
import hashlib
import importlib.util
import subprocess
import sysconfig
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from menisca.core.native.builds import load_or_build
from menisca.core.native.toolchain import cache_folder, compiler, compiler_failure, flags, link_flags

_BINDER = Path(__file__).with_name("binding.py")


class Library:
    """The functions of the C file beside a module, as attributes. The file is built when the first is asked for.

    A pointer is given as a contiguous array of the type that C expects, as an `address`, or as None.
    """

    def __init__(self, module_file: str) -> None:
        self._source = Path(module_file).with_suffix(".c")

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)  # inspecting this object must not start a compiler
        function = getattr(_loaded(self._source), name)
        setattr(self, name, function)
        return function


def address(array: np.ndarray) -> int:
    """Where a contiguous array's data are, for a struct that points to them. Quicker than `array.ctypes.data`."""
    if array.flags.writeable:
        return ctypes.addressof(ctypes.c_char.from_buffer(array))
    return array.ctypes.data


@cache
def _loaded(source: Path) -> ModuleType:
    """A source may include the headers beside it."""
    files = [source, *sorted(source.parent.glob("*.h")), _BINDER, _BINDER.with_suffix(".h")]
    folder = cache_folder() / hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:32]
    name = f"{source.stem}.so"
    return load_or_build(
        folder, build=lambda workshop: _build(source, workshop / name), load=lambda: _imported(folder / name)
    )


def _imported(library: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location(library.stem, library)
    assert spec is not None and spec.loader is not None
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _build(source: Path, library: Path) -> None:
    from menisca.core.native.binding import binding

    bound = library.with_name("binding.c")
    bound.write_text(binding(library.stem, source.read_text()))
    compiled = library.with_suffix(".o")
    common = [*compiler(), "-fPIC", "-fvisibility=hidden"]
    compiling = [*common, *flags(), "-c", source, "-o", compiled]
    # Linked without the flags, with which it would switch off subnormal numbers for the whole process.
    linking = [*common, "-O1", "-I", sysconfig.get_path("include"), *link_flags(), bound, compiled, "-o", library]
    for command in (compiling, linking):
        done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
        if done.returncode:
            raise compiler_failure(source.name, done.stderr)
