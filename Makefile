PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: demo install test test-quick lint docs site constraints

demo: install
	$(BIN)/holter demo

install: .venv/installed

test: .venv/installed-dev
	$(BIN)/python -m pytest -n 2 --dist loadfile

test-quick: .venv/installed-dev
	$(BIN)/python -m pytest -m quick

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/installed-dev
	$(BIN)/python -m docs.tables
	$(MAKE) site

site: .venv/installed-dev
	$(BIN)/python -m mkdocs build --strict

# Pin what is installed now. To upgrade: empty constraints.txt, remove .venv, make constraints.
constraints: .venv/installed-dev
	$(BIN)/python -m pip list --format=freeze --exclude-editable --exclude pip --exclude setuptools > constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "holter needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing holter into .venv: a minute or two the first time."
	@$(INSTALL) --editable .
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing holter and its test tools into .venv: a minute or two the first time."
	@$(INSTALL) --editable '.[dask,dev]'
	@touch $@ .venv/installed
