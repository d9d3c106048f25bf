PYTHON ?= python3
BIN := .venv/bin
PORT ?= 8000

# Tests and benchmarks start hundreds of commands, and each would compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install demo test lint benchmark docs translations

install: .venv/.installed

demo: .venv/.installed
	$(BIN)/fondsfeed demo --port $(PORT)

test: .venv/.installed-test
	$(BIN)/pytest -n 3 --dist worksteal -q $(ARGS)

lint: .venv/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

benchmark: .venv/.installed-benchmark
	$(BIN)/python -m benchmarks $(ARGS)

docs: .venv/.installed
	$(BIN)/python -m docs.generate
	$(BIN)/python -m mappings.crosswalks.manual > docs/crosswalks.md

translations: .venv/.installed
	$(BIN)/python -m provider.translations

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@
