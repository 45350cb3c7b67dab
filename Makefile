PYTHON ?= python3
BIN := .venv/bin

.PHONY: cosim test evidence lint docs plots

cosim: .venv/.installed
	$(BIN)/cosetshape cosim M3

test: .venv/.installed-test
	$(BIN)/python -m pytest -n 2 --dist worksteal

evidence: .venv/.installed-test
	$(BIN)/python -m pytest -n 2 --dist worksteal -m evidence

lint: .venv/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.installed-docs
	$(BIN)/mkdocs build --strict

plots: .venv/.installed
	$(BIN)/python docs/plots/redraw.py

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e .
	touch $@

.venv/.installed-%: .venv/.installed
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e '.[$*]'
	touch $@
