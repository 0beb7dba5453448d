PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test quick lint compiled clean

run: $(VENV)/.installed compiled
	@$(BIN)/blottleships run

test: $(VENV)/.installed-test compiled
	$(BIN)/pytest --numprocesses=3 --dist=worksteal $(TESTS)

# Naming the files saves loading the others.
quick: $(VENV)/.installed-test
	$(BIN)/pytest --quiet --numprocesses=2 -m quick $$(grep -rl --include='test_*.py' mark.quick tests)

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# A sandboxed bot cannot write bytecode, and would compile the kit again at every start.
compiled: | $(BIN)/pip
	@$(BIN)/python -m compileall -q manager bots

clean:
	rm -rf $(VENV) dist .*_cache .hypothesis

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or newer is needed: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-test: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[test]'
	@touch $@

$(VENV)/.installed-lint: $(VENV)/.installed-test
	$(BIN)/pip install --quiet --editable '.[lint]'
	@touch $@
