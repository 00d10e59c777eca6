"""Loading a case from Python."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from menisca.core import case as cases
from menisca.plugins.registry import check_plugins


def load_case(path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> cases.Case:
    """Read a case file. `overrides` maps dotted keys, such as `"fluid.viscosity"`, to new values.

    Raises `CaseError`, which lists every mistake, those in the plugins' settings too.
    """
    return cases.load_case(path, overrides, check_plugins)
