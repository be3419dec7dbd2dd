PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test drills docs lint

demo: .venv/.run  ## A simulated utility, served until you stop it. ARGS=--once prints its forecasts and exits.
	$(BIN)/peakward demo $(ARGS)

test: .venv/.dev  ## Every test. One that needs a system program that is absent skips, and says so.
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal $(ARGS)

drills: .venv/.dev  ## The failure drills at full length, with their counts. ARGS names some of them.
	PYTHONPATH=tests $(BIN)/python -m drills $(ARGS)

docs: .venv/.dev  ## The reference of settings, from their descriptions.
	$(BIN)/python tests/docs/reference.py

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/pyright

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Peakward needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/.run
