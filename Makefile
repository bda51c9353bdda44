PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
READY := .venv/.ready

.PHONY: run test lint reference bench clean

run: $(READY)  ## Run the 1997 paper's reference run, and write its report
	$(BIN)/coupler launch reference --report

test: $(READY)  ## Run the tests
	$(BIN)/python tests/compile_kernels.py
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

lint: $(READY)  ## Check style, types and the rules between the packages
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

reference: $(READY)  ## Write docs/reference/ from the declarations
	$(BIN)/python docs/write_reference.py

bench: $(READY)  ## Measure speed against Gadget, or against a yardstick without it
	$(BIN)/python -m benchmarks

clean:  ## Remove the environment and caches, but no results
	rm -rf .venv build dist *.egg-info .*_cache

$(READY): pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	@echo "Installing into .venv (a minute or two, the first time only)." >&2
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e ".[dev]"
	touch $@
