PYTHON ?= python3
BIN := .venv/bin
# The tests start Python hundreds of times, and each start would compile the sources again.
PYTEST := PYTHONDONTWRITEBYTECODE= $(BIN)/python -m pytest -n 2 --dist worksteal

.PHONY: cosim test evidence lint docs plots pin

cosim: .venv/.installed
	$(BIN)/cosetshape cosim M3

test: .venv/.installed-test
	$(PYTEST) $(TESTS)

evidence: .venv/.installed-test
	$(PYTEST) -m evidence --tb=short --durations=20 --junitxml=build/evidence.xml $(TESTS)

lint: .venv/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.installed-docs
	$(BIN)/python tools/manual/stage.py
	$(BIN)/zensical build --clean --strict

plots: .venv/.installed
	$(BIN)/python docs/plots/redraw.py

pin: .venv/.installed-test
	PYTHONPATH=tests $(BIN)/python -m contract.pin $(RELEASE)

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e .
	touch $@

.venv/.installed-%: .venv/.installed
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e '.[$*]'
	touch $@
