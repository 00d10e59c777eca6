#!/usr/bin/env bash
# Installs menisca into .venv, and uv into .tools if it is needed. Arguments go to `uv sync`.
# Set PYTHON to choose the interpreter.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

missing=()

if [ "$(uname -sm)" != "Linux x86_64" ]; then
  missing+=("A supported platform. DOLFINx has a wheel for Linux on x86-64 only, and this is $(uname -sm). Use conda-forge (docs/install.md), WSL, or an x86-64 Linux container.")
else
  glibc=$(getconf GNU_LIBC_VERSION 2>/dev/null || echo "no glibc")
  if ! [[ $glibc =~ ^glibc\ 2\.([0-9]+) ]] || ((BASH_REMATCH[1] < 34)); then
    missing+=("glibc 2.34 or later, which DOLFINx's wheel needs (Debian 12, Ubuntu 22.04, RHEL 9). This system has $glibc. Use conda-forge (docs/install.md).")
  fi
fi

python=
for candidate in ${PYTHON:-.venv/bin/python python3.12 python3.13 python3.14 python3}; do
  python=$("$candidate" -c 'import sys; assert sys.version_info >= (3, 12); print(sys._base_executable)' 2>/dev/null) && break
done
if [ -z "$python" ]; then
  missing+=("Python 3.12 or later. Install it (with your package manager, pyenv or 'uv python install 3.12'), or name it: make PYTHON=/path/to/python3.12")
elif [ ! -f "$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h" ]; then
  missing+=("The C headers of $python, which compiling the kernels needs. On Debian or Ubuntu: apt install python3-dev")
fi

compiler=${CC:-cc}
if ! command -v "${compiler%% *}" >/dev/null; then
  missing+=("A C compiler ($compiler), which compiles the kernels on the first run. On Debian or Ubuntu: apt install gcc")
fi

if ((${#missing[@]})); then
  echo "menisca cannot be set up here. It is missing:" >&2
  printf '  - %s\n' "${missing[@]}" >&2
  exit 1
fi

uv=.tools/bin/uv
if [ ! -x "$uv" ]; then
  echo "Installing uv into .tools" >&2
  if "$python" -m venv .tools >/dev/null 2>&1; then
    .tools/bin/python -m pip install --quiet --disable-pip-version-check 'uv>=0.8'
  elif command -v uv >/dev/null; then
    mkdir -p .tools/bin && ln -sf "$(command -v uv)" "$uv"
  else
    echo "menisca cannot be set up here: $python has no venv module, and there is no uv." >&2
    echo "On Debian or Ubuntu: apt install python3-venv" >&2
    exit 1
  fi
fi

[ -d .venv ] || echo "Installing menisca and its dependencies into .venv. The first time takes a minute or two." >&2
UV_PROJECT_ENVIRONMENT=.venv VIRTUAL_ENV='' "$uv" sync --quiet --frozen --inexact --python "$python" "$@"
# uv compiles what it copies, but an editable package is only links.
.venv/bin/python -m compileall -q build/__editable__.menisca-*/menisca >/dev/null || true
