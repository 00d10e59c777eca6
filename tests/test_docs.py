"""Every example in the README and the manual runs.

The blocks of a page run in order, in one scratch folder. A block with title="NAME" is first saved under that
name. `python` blocks share one namespace. In a `console` block, each line that starts with `$ menisca` or
`$ mpiexec` must succeed, or end with the status that a trailing `# exit N` names. A `toml` block with a
[fluid] table must load as a case.
"""

import os
import re
import shlex
import subprocess
import sys
import textwrap
import types
from pathlib import Path

import pytest

import menisca

REPOSITORY = Path(__file__).parents[1]
PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^( *)```(\w*)([^\n]*)\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:menisca|mpiexec)\b.*)", re.MULTILINE)


def page_id(page):
    return str(page.relative_to(REPOSITORY))


def run_line(line, cli, programs):
    """In this process where no shell is needed, which spares loading DOLFINx for every line."""
    expected = int(found[1]) if (found := re.search(r"# exit (\d+)", line)) else 0
    lexer = shlex.shlex(line, posix=True, punctuation_chars=True)
    lexer.whitespace_split = True
    words = list(lexer)
    target = words[-1] if words[-2:-1] == [">"] else None
    words = words[:-2] if target else words
    if words[0] == "menisca" and not any(re.fullmatch(r"[();<>|&]+|.*[*$].*", word) for word in words):
        done = cli(*words[1:])
        status, errors = done.status, done.err
        if target:
            Path(target).write_text(done.out, encoding="utf-8")
    else:
        environment = os.environ | {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}
        done = subprocess.run(
            ["bash", "-o", "pipefail", "-c", line],
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=600,
        )
        status, errors = done.returncode, done.stderr
    assert status == expected, f"{line}\n{errors}"


def examples(page):
    """Language, title, first line's number and text of each block that the tests use."""
    text = page.read_text(encoding="utf-8")
    for block in BLOCK.finditer(text):
        language, title, body = block[2], re.search(r'title="([^"]+)"', block[3]), textwrap.dedent(block[4])
        is_case = language == "toml" and re.search(r"^\[fluid\]", body, re.MULTILINE | re.IGNORECASE)
        if title or is_case or language == "python" or (language == "console" and COMMAND.search(body)):
            kind = "case" if is_case else language
            yield kind, title and title[1], text.count("\n", 0, block.start(4)), body


@pytest.mark.parametrize("page", [page for page in PAGES if any(examples(page))], ids=page_id)
def test_examples_run(page, cli, programs, tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    monkeypatch.syspath_prepend(tmp_path)
    module = types.ModuleType("manual")  # pydantic and dataclasses look a class's module up
    monkeypatch.setitem(sys.modules, module.__name__, module)
    for kind, title, offset, body in examples(page):
        path = Path(title or f"block-{offset}.toml")
        if title or kind == "case":
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(body, encoding="utf-8")
        if kind == "case":
            menisca.load_case(path)
        elif kind == "python":
            exec(compile("\n" * offset + body, page, "exec"), vars(module))
        elif kind == "console":
            for line in COMMAND.findall(body.replace("\\\n", " ")):
                run_line(line, cli, programs)


@pytest.mark.parametrize("page", PAGES, ids=page_id)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!\w+:)([^)#\s]+)", re.sub(r"`[^`\n]*`", "", prose))
    assert [target for target in targets if not (page.parent / target).exists()] == []
