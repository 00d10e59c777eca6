# Every target installs what it needs inside this checkout, in .venv and .tools.

export PATH := $(CURDIR)/.venv/bin:$(PATH):$(CURDIR)/.tools/bin
BIN := .venv/bin
PEER := out/pyoomph
SIDE_BY_SIDE := --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: help install install-dev demo test verify bench lint docs

help:
	@echo "make demo     fire a drop, and settle two menisci"
	@echo "make install  the command .venv/bin/menisca"
	@echo "make test     the tests"
	@echo "make verify   the long checks: exact answers, other solvers, the oldest libraries"
	@echo "make bench    speed and error, beside pyoomph"
	@echo "make lint     ruff, mypy and import-linter"
	@echo "make docs     the manual as a site, in build/site"

install:
	@bash scripts/setup.sh --no-dev

install-dev:
	@bash scripts/setup.sh --all-extras

demo: install
	$(BIN)/menisca run examples/cases/drop.toml --out out/demo-drop --force
	@echo "The jet is drawn in out/demo-drop/drops.png"
	$(BIN)/python examples/demo.py

test: install-dev
	$(BIN)/pytest $(SIDE_BY_SIDE) $(ARGS)

verify: install-dev
	$(BIN)/pytest $(SIDE_BY_SIDE) -m 'verify or accuracy' -rfEs $(ARGS)
	$(BIN)/python tests/accuracy/summarise.py
	bash scripts/lowest_versions.sh

bench: install-dev $(PEER)/installed
	$(BIN)/python benchmarks/run.py $(ARGS)

# pyoomph gets an environment of its own. Its bytecode is compiled beforehand, as ours is.
$(PEER)/installed: benchmarks/drivers/requirements.txt | install-dev
	@echo "Installing pyoomph into $(PEER)"
	rm -rf $(PEER)
	.tools/bin/uv venv --quiet --python $(BIN)/python $(PEER)
	.tools/bin/uv pip install --quiet --compile-bytecode --python $(PEER)/bin/python --requirement $<
	touch $@

lint: install-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs:
	@bash scripts/setup.sh --all-extras --group docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict
