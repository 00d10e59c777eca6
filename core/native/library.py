"""All the C files of `core`, as one library with the functions of `declarations.h`."""

from __future__ import annotations

import hashlib
import importlib.util
import os
import shlex
import subprocess
import sysconfig
from contextlib import redirect_stdout
from pathlib import Path
from types import ModuleType
from typing import Any

from menisca.core.native.builds import load_or_build
from menisca.core.native.toolchain import cache_folder, compiler, compiler_failure, flags, link_flags

_HERE = Path(__file__).parent
_NAME = "_menisca"
_OF_CFFI = ("NULL", "cast", "from_buffer", "gc", "new", "typeof")


class Library:
    """The C's functions and constants, and those of cffi that we need. It is built when the first is asked for."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or vars(self):
            raise AttributeError(name)  # inspecting this object must not start a compiler
        bound, checks = _load()
        for source in (bound.lib, checks):
            vars(self).update({member: getattr(source, member) for member in dir(source) if member[0] != "_"})
        vars(self).update({member: getattr(bound.ffi, member) for member in _OF_CFFI})
        self.allocate = bound.ffi.new_allocator(should_clear_after_alloc=False)
        return getattr(self, name)


C = Library()


def _load() -> list[ModuleType]:
    """MENISCA_CFLAGS adds flags, such as a sanitizer's, for this library and not for the forms' kernels."""
    extra = os.environ.get("MENISCA_CFLAGS", "")
    files = sorted(_HERE.parent.rglob("*.[ch]"))
    key = hashlib.sha256(b"".join(file.read_bytes() for file in [*files, Path(__file__)]) + extra.encode())
    folder = cache_folder() / key.hexdigest()[:32]
    sources = [file for file in files if file.suffix == ".c"]
    return load_or_build(
        folder,
        build=lambda scratch: _build(scratch, sources, shlex.split(extra)),
        load=lambda: [_import(name, folder) for name in (_NAME, "_boundary")],
    )


def _import(name: str, folder: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location(name, folder / f"{_NAME}.so")
    assert spec is not None
    return importlib.util.module_from_spec(spec)


def _build(folder: Path, sources: list[Path], extra: list[str]) -> None:
    import cffi
    import numpy as np

    ffi = cffi.FFI()
    ffi.cdef((_HERE / "declarations.h").read_text())
    ffi.set_source(_NAME, '#include "declarations.h"')
    with redirect_stdout(None):  # it prints the file's name
        ffi.emit_c_code(str(folder / "binding.c"))

    headers = [f"-I{path}" for path in (_HERE, sysconfig.get_path("include"), np.get_include())]
    common = [*compiler(), "-fPIC", "-fvisibility=hidden", *headers]
    strict = [*flags(), "-Werror=vla", "-Werror=alloca"]
    objects = [folder / f"{number}.o" for number in range(len(sources) + 1)]
    commands = [[*common, "-O1", "-c", folder / "binding.c"]]
    commands += [[*common, *strict, "-c", source] for source in sources]
    _run([[*command, *extra, "-o", target] for command, target in zip(commands, objects, strict=True)])
    # Linked without the flags, with which it would switch off subnormal numbers for the whole process.
    _run([[*common, *link_flags(), *extra, *objects, "-o", folder / f"{_NAME}.so"]])


def _run(commands: list[list[Any]]) -> None:
    started = [subprocess.Popen(command, stderr=subprocess.PIPE, text=True) for command in commands]
    complaints = [process.communicate()[1] for process in started]
    if any(process.returncode for process in started):
        raise compiler_failure("menisca's own C", "".join(dict.fromkeys(complaints)))
