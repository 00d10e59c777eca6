"""A short name for all that a run depends on, so that changed inputs never meet old results."""

from __future__ import annotations

import copy
import hashlib
import json
import sys
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

from menisca.core.case import Case, Flight, Numerics
from menisca.core.case.writing import plain_tables
from menisca.core.errors import CaseError
from menisca.core.run.hooks import Controller
from menisca.plugins.registry import installed
from menisca.studies.executor import pickled


class Fingerprinter:
    """Hashes a case's values, the contents of its files, and its plugins' code. Each file is read once."""

    def __init__(self) -> None:
        self._catalog = {(each.kind, each.name): each for each in installed()}
        self._contents = cache(_checksum)
        released = json.loads(files(__package__).joinpath("released_plugins.json").read_text())
        self._releases = [{"version": version("menisca"), "modules": {}}, *released]
        """This menisca, and the earlier ones with the checksums and settings that their built-in plugins had."""

    def __call__(self, case: Case, controller: Controller | None = None) -> list[str]:
        """The run's fingerprint, and then those that earlier releases gave it."""
        tables = identifying_tables(case)
        # An instance need not be installed, and may have more state than its settings.
        own = [hashlib.sha256(pickled(controller)).hexdigest(), _source(type(controller))] if controller else []
        return [self._digest([*self._inputs(tables, release, bool(own)), *own]) for release in self._releases]

    def _inputs(self, tables: dict[str, Any], release: dict[str, Any], has_instance: bool) -> list[Any]:
        """As this release saw them. A plugin that is being worked on keeps its version, so its module counts too."""
        tables = copy.deepcopy(tables)
        chosen = [] if has_instance else [("controller", tables["controller"])]
        chosen += [(kind, table) for kind in ("objective", "observer") for table in tables[f"{kind}s"]]
        code: list[tuple[str | None, Path | str | None]] = []
        for kind, table in chosen:
            found: Any = self._catalog[kind, table["name"]]
            then = release["modules"].get(found.plugin.__module__)
            if then is None:
                code.append((_version(found.entry.dist), _source(found.plugin)))
                continue
            code.append((release["version"], then["checksum"]))
            for name, setting in found.plugin.Settings.model_fields.items():
                if name not in then["settings"] and table.get(name) == setting.default:
                    table.pop(name, None)
        return [release["version"], code, tables]

    def _digest(self, inputs: list[Any]) -> str:
        text = json.dumps(
            inputs, sort_keys=True, default=lambda v: self._contents(v) if isinstance(v, Path) else str(v)
        )
        return hashlib.sha256(text.encode()).hexdigest()[:12]


def identifying_tables(case: Case) -> dict[str, Any]:
    """The case's values. Keys that came after format 1 count only if changed, so old runs keep their names."""
    from menisca.core.case.waveform import pulse_of  # it loads NumPy

    tables = plain_tables(case, defaults=True)
    if tables["flight"] == plain_tables(Flight(), defaults=True):
        del tables["flight"]
    elif case.flight.measure == Flight().measure:
        del tables["flight"]["measure"]
    if case.numerics.neck == Numerics().neck:
        del tables["numerics"]["neck"]
    if case.inlet.scale == 1:
        del tables["inlet"]["scale"]
    if case.pulse and not case.print:  # the same drive, however it was written
        tables["inlet"]["waveform"] = [list(corner) for corner in case.inlet.waveform or ()]
        del tables["pulse"]
    # Only a controller in a train feels this key, and its old runs acted during the pulses.
    if case.controller.name == "none" or not case.control_repeats:
        del tables["actuator"]["repeat"]
    # What a file of volts shows by itself counts too, or a run that played it otherwise would be reused.
    pulse = pulse_of(case)
    if pulse and (pulse.idle or pulse.shift):
        tables["inlet"] |= {"idle": pulse.idle, "shift": pulse.shift}
    return tables


@cache
def _version(package: Any) -> str | None:
    return package.version if package else None


def _source(plugin: type) -> Path | None:
    source = getattr(sys.modules.get(plugin.__module__), "__file__", None)
    return Path(source) if source and Path(source).is_file() else None


def _checksum(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise CaseError(f"Cannot read {path}: {error.strerror}.") from error
