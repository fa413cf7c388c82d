PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: demo install test test-long bytecode docs figures wheels lint constraints

# The demo draws no plot, opens no workbook, sends no notification and edits no file.
NOT_IN_THE_DEMO := apprise matplotlib openpyxl simple-pid tomlkit
NEEDS_PYTHON = $(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.11")'

demo: .demo/.ready
	.demo/bin/python -m controller demo $(ARGS)

install: .venv/.installed
	@echo "Next: . $(BIN)/activate, and then hydrophore size or hydrophore init"

test: bytecode
	$(BIN)/pytest -n 5 --dist worksteal -m "not long" $(ARGS)

test-long: bytecode
	$(BIN)/pytest -n 4 --dist worksteal -m long $(ARGS)

# Where Python is told to write none, each process that a test starts would compile all anew.
bytecode: $(READY)
	@$(BIN)/python -m compileall -q controller plant_model

docs: $(READY)
	$(BIN)/python -m docs.generate

figures: $(READY)
	$(BIN)/python -m benchmarks.figures $(ARGS)

# For deploy/install --wheels, on a computer of the same kind and with the same Python.
wheels: $(READY)
	$(BIN)/pip wheel --quiet --constraint constraints.txt --wheel-dir wheels '.[bacnet]'

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

constraints: $(READY)
	$(BIN)/pip freeze --exclude-editable > constraints.txt

.demo/.ready: pyproject.toml constraints.txt
	@$(NEEDS_PYTHON)
	$(PYTHON) -m venv .demo
	$(PYTHON) -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["dependencies"], sep="\n")' \
		| grep -v $(NOT_IN_THE_DEMO:%=-e ^%) > .demo/requirements.txt
	.demo/bin/pip install --quiet --no-compile --constraint constraints.txt --requirement .demo/requirements.txt
	touch $@

.venv/.installed: pyproject.toml constraints.txt
	@$(NEEDS_PYTHON)
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	touch $@

$(READY): pyproject.toml constraints.txt
	@$(NEEDS_PYTHON)
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@
