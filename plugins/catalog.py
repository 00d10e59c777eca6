"""The plugins that are installed, found through their entry points and imported only when needed."""

from __future__ import annotations

import contextlib
import difflib
import inspect
import sys
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from importlib.metadata import EntryPoint, EntryPoints, entry_points
from pathlib import Path

import pydantic

from menisca.core.errors import CaseError
from menisca.core.run.hooks import Controller, Objective, Observer, Plugin
from menisca.plugins.exporter import Exporter

KINDS: dict[str, type[Plugin]] = {
    "controller": Controller,
    "objective": Objective,
    "observer": Observer,
    "exporter": Exporter,
}


@dataclass
class Installed:
    """One entry point."""

    kind: str
    entry: EntryPoint
    rivals: list[Installed] = field(default_factory=list, repr=False, compare=False)
    """Other plugins of this kind with the same name."""

    @property
    def name(self) -> str:
        return self.entry.name.lower()

    @property
    def package(self) -> str:
        return self.entry.dist.name if self.entry.dist else "unknown"

    @property
    def plugin(self) -> type[Plugin] | None:
        """The class, or None if it cannot be imported."""
        return None if isinstance(self._loaded, str) else self._loaded

    @property
    def summary(self) -> str:
        """The first paragraph of the class's own docstring."""
        text = inspect.cleandoc(self.plugin.__doc__ or "") if self.plugin else ""
        return " ".join(text.split("\n\n")[0].split())

    @property
    def problem(self) -> str | None:
        """Why no case can use this plugin."""
        if self.rivals:
            packages = " and ".join(sorted(other.package for other in [self, *self.rivals]))
            return f"the packages {packages} each have a {self.kind} of this name; uninstall or rename one"
        return self._loaded if isinstance(self._loaded, str) else None

    @cached_property
    def _loaded(self) -> type[Plugin] | str:
        try:
            # What a module prints while it loads must not end up among a command's results.
            with contextlib.redirect_stdout(sys.stderr):
                found = self.entry.load()
        except (Exception, SystemExit) as error:
            return f"importing {self.entry.value} raised {type(error).__name__}: {error}"
        base = KINDS[self.kind]
        if not (isinstance(found, type) and issubclass(found, base)):
            return f"{self.entry.value} is not a subclass of menisca.{base.__name__}"
        settings: object = found.Settings
        if not (isinstance(settings, type) and issubclass(settings, pydantic.BaseModel)):
            return f"{self.entry.value}.Settings is not a subclass of menisca.Settings"
        return found


def installed(kind: str | None = None) -> list[Installed]:
    """Every registered plugin, or those of one kind: `controller`, `objective`, `observer` or `exporter`."""
    if kind is not None and kind not in KINDS:
        raise CaseError(f"There is no kind of plugin called {kind!r}. The kinds are {', '.join(KINDS)}.")
    everything = _entry_points(tuple((folder, _changed(folder)) for folder in sys.path if folder))
    found = [
        Installed(each, entry)
        for each in ([kind] if kind else KINDS)
        for entry in sorted(everything.select(group=f"menisca.{each}s"), key=lambda e: e.name.lower())
    ]
    for one in found:
        one.rivals = [o for o in found if o is not one and (o.kind, o.name) == (one.kind, one.name)]
    return found


@lru_cache(maxsize=1)
def _entry_points(folders: tuple[tuple[str, int], ...]) -> EntryPoints:
    """Finding them reads every package, so that is done again only when a folder on the path has changed."""
    return entry_points()


def _changed(folder: str) -> int:
    try:
        return Path(folder).stat().st_mtime_ns
    except OSError:
        return 0


def suggestion(wrong: str, valid: list[str]) -> str:
    """The nearest valid name if there is one, and then all of them."""
    near = difflib.get_close_matches(wrong.lower(), valid, n=1)
    choices = f"Choose from {', '.join(dict.fromkeys(valid))}." if valid else "There are none to choose from."
    return f'Did you mean "{near[0]}"? {choices}' if near else choices
