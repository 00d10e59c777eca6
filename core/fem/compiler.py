"""Compiling forms."""

from __future__ import annotations

import logging
import os
from functools import cache
from pathlib import Path
from typing import Any

import cffi

from menisca.core.fem.stack import MPI, dolfinx
from menisca.core.native.builds import load_or_build
from menisca.core.native.toolchain import cache_folder, compiler_failure, flags


def compile_form(form: Any) -> Any:
    """Each form has a folder of its own. No process may wait for another here, so each compiles or loads alone."""
    _read_user_settings()
    folder = cache_folder() / form.signature()[:32]

    def build(scratch: Path) -> None:
        dolfinx.jit.ffcx_jit(MPI.COMM_SELF, form, {"scalar_type": dolfinx.default_scalar_type}, _options(scratch))

    def load() -> Any:
        return dolfinx.fem.form(form, jit_options=_options(folder), jit_comm=MPI.COMM_SELF)

    handlers = logging.root.handlers
    try:
        return load_or_build(folder, build, load)
    except cffi.VerificationError as error:
        raise compiler_failure("a finite-element kernel", str(error)) from None
    finally:
        logging.root.handlers = handlers  # the form compiler takes them away, and keeps them if it fails


def _options(folder: Path) -> dict[str, Any]:
    return {"cache_dir": folder, "cffi_extra_compile_args": flags()}


@cache
def _read_user_settings() -> None:
    """DOLFINx and FFCx each read a file under ~/.config once, and fail if that is no folder or is closed to us."""
    import ffcx

    for read in (dolfinx.jit.get_options, ffcx.get_options):
        try:
            read()
        except (NotADirectoryError, PermissionError):
            before = os.environ.get("XDG_CONFIG_HOME")
            os.environ["XDG_CONFIG_HOME"] = str(cache_folder())  # which has no such file
            try:
                read()
            finally:
                if before is None:
                    del os.environ["XDG_CONFIG_HOME"]
                else:
                    os.environ["XDG_CONFIG_HOME"] = before
