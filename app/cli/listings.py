"""`menisca plugins`, `menisca example` and `menisca schema`: what is installed."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Annotated, Any

import typer

from menisca.cli.common import JsonOption, print_table
from menisca.core.errors import CaseError

if TYPE_CHECKING:
    from menisca.plugins.catalog import Installed


def plugins(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Show this plugin's settings.")] = None,
    as_json: JsonOption = False,
) -> None:
    """List the controllers, objectives, observers and exporters that are installed."""
    from menisca.plugins.catalog import installed, suggestion

    everything = installed()
    chosen = [each for each in everything if name is None or each.name == name.lower()]
    if name is not None and not chosen:
        raise CaseError(f"No plugin is called {name!r}. {suggestion(name, [e.name for e in everything])}")
    entries = [_describe(each) for each in chosen]
    if as_json:
        print(json.dumps(entries, indent=2, default=str))
    elif name is None:
        rows = [(e["kind"], e["name"], e["package"], _summary_line(e)) for e in entries]
        print_table([("Kind", "Name", "Package", "Summary"), *rows])
    else:
        for entry in entries:
            _print_settings(entry)


def _describe(found: Installed) -> dict[str, Any]:
    from menisca.plugins.settings import describe_settings

    return {
        "kind": found.kind,
        "name": found.name,
        "package": found.package,
        "summary": found.summary,
        "broken": found.problem,
        "settings": describe_settings(found.plugin) if found.plugin else [],
    }


def _summary_line(entry: dict[str, Any]) -> str:
    return " ".join(f"BROKEN: {entry['broken']}".split()) if entry["broken"] else str(entry["summary"])


def _print_settings(entry: dict[str, Any]) -> None:
    print(f"{entry['name']} ({entry['kind']}, from {entry['package']})\n{_summary_line(entry)}\n")
    rows = [
        (s["name"], s["type"], "required" if s["required"] else _default(s["default"]), s["description"])
        for s in entry["settings"]
    ]
    if rows:
        print_table([("Setting", "Type", "Default", "Meaning"), *rows])
    elif not entry["broken"]:
        print("It has no settings.")


def _default(value: Any) -> str:
    return "not set" if value is None else json.dumps(value, default=str, ensure_ascii=False)


def example(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Print this case.")] = None,
) -> None:
    """List the bundled cases, or print one: menisca example nozzle > nozzle.toml"""
    from importlib.resources import files

    bundled = {
        file.name.removesuffix(".toml"): file.read_text(encoding="utf-8")
        for file in sorted(files("menisca.cases").iterdir(), key=lambda file: file.name)
        if file.name.endswith(".toml")
    }
    if name is None:
        print_table([(each, text.partition("\n")[0].lstrip("# ")) for each, text in bundled.items()])
        return
    text = bundled.get(name.lower().removesuffix(".toml"))
    if text is None:
        from menisca.plugins.catalog import suggestion

        raise CaseError(f"No example is called {name!r}. {suggestion(name, list(bundled))}")
    print(text, end="")


def schema() -> None:
    """Print the JSON Schema of the case file, for editors."""
    from menisca.core.case import case_schema

    print(json.dumps(case_schema(), indent=2))
