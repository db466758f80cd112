# DESIGN is a built-in design or cell, a design file, a SPICE netlist, or `all`. ARGS go to the afeflow command.
DESIGN ?= ashayeri_afe
ARGS ?=
BIN := .venv/bin
# mypy needs the four folders under the one name that they are imported by.
TYPED := .venv/typed

.PHONY: layout postlayout-sim char view test test-slow lint bench results schematics setup tools clean
.NOTPARALLEL:

layout: .venv/.ready
	@scripts/setup.sh tools ngspice
	@$(BIN)/afeflow layout "$(DESIGN)" $(ARGS)

postlayout-sim: setup
	@$(BIN)/afeflow sim "$(DESIGN)" $(ARGS)

char: setup
	@$(BIN)/afeflow char "$(DESIGN)" $(ARGS)

view: .venv/.ready
	@scripts/setup.sh tools klayout ngspice
	@$(BIN)/afeflow view "$(DESIGN)" $(ARGS)

test: lint tools
	@scripts/setup.sh tools chromium klayout xschem
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

test-slow: .venv/.dev tools
	$(BIN)/pytest -n auto --maxprocesses 4 -m slow

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check --quiet .
	@mkdir -p $(TYPED)/afeflow && for d in pdk cells drc_lvs flows; do ln -sfn ../../../$$d $(TYPED)/afeflow/$$d; done
	cd $(TYPED) && ../bin/mypy --config-file ../../pyproject.toml -p afeflow

bench: .venv/.dev tools
	@$(BIN)/python scripts/bench.py $(ARGS)

results: setup schematics
	@$(BIN)/python scripts/results.py

schematics: .venv/.ready
	@$(BIN)/python scripts/schematics.py

setup: .venv/.ready tools

tools:
	@scripts/setup.sh tools magic ngspice

.venv/.ready: pyproject.toml constraints.txt
	@scripts/setup.sh venv
	@touch $@

.venv/.dev: pyproject.toml constraints.txt
	@scripts/setup.sh venv dev
	@touch .venv/.ready $@

clean:
	rm -rf build
