PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
PACKAGES := popdyn coupler fishstock multspec hermod mammals vpa iceland ecomodels
TO_RUN := .venv/.ready-to-run
TO_DEVELOP := .venv/.ready-to-develop

.PHONY: run test validate pins lint reference docs bench clean

run: $(TO_RUN)  ## Run the 1997 paper's reference run, and write its report
	$(BIN)/coupler launch reference --report

test: $(TO_DEVELOP)  ## Run the tests
	$(BIN)/python -m compileall -q $(PACKAGES)
	$(BIN)/python -m tests.compile_kernels
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile -m "not validation"

validate: $(TO_DEVELOP)  ## Run the long fits and comparisons
	$(BIN)/python -m tests.compile_kernels
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile -m validation

pins: $(TO_DEVELOP)  ## Renew the pinned results, after a change that is meant to move them
	$(BIN)/python -m tests.released.pins

lint: $(TO_DEVELOP)  ## Check style, types and the rules between the packages
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

reference: $(TO_RUN)  ## Write docs/reference/ from the declarations
	$(BIN)/python docs/write_reference.py

docs: $(TO_DEVELOP)  ## Build the manual as a site, in site/
	$(BIN)/mkdocs build

bench: $(TO_DEVELOP)  ## Measure speed against Gadget, or against a yardstick without it
	$(BIN)/python -m compileall -q $(PACKAGES)
	$(BIN)/python -m benchmarks

clean:  ## Remove the environment and caches, but no results
	rm -rf .venv* build dist site *.egg-info .*_cache

$(TO_RUN): pyproject.toml constraints.txt
	$(call install,.)

$(TO_DEVELOP): pyproject.toml constraints.txt
	$(call install,.[dev])
	touch $(TO_RUN)

# pip would compile on one core, and the libraries' own tests too.
define install
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	@echo "Installing into .venv (a minute or two, the first time only)." >&2
	$(BIN)/pip install --quiet --disable-pip-version-check --no-compile -c constraints.txt -e "$(1)"
	-$(BIN)/python -m compileall -qq -j 0 -x '/(tests|mypyc?|black|pip)/' .venv/lib
	touch $@
endef
