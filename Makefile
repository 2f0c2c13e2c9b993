PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready
# The packages are installed without bytecode. Each process would otherwise compile them anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-long test-bounds lint docs derived paper analysis bench test-cluster

run: $(READY)
	$(BIN)/python -m sppexp 'load=range(50,300,25)' algo=cafes_opt,fir -m

test: $(READY)
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4

test-long: $(READY)
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 -m long

# Compiled code checks no array index unless it is told to.
test-bounds: $(READY)
	NUMBA_BOUNDSCHECK=1 $(BIN)/python -m pytest -q -n auto --maxprocesses 4 -m 'not long or bounds' tests/routing tests/simulation tests/planning

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	DENO_NO_UPDATE_CHECK=1 $(BIN)/deno lint --quiet
	DENO_NO_UPDATE_CHECK=1 $(BIN)/deno fmt --quiet --check

docs: $(READY)
	rm -rf site
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs --doctree-dir build/doctrees --fresh-env . site

# After a key or a router has been added or changed.
derived: $(READY)
	$(BIN)/python docs/derive.py

paper: $(READY)
	$(BIN)/python -m sppexp paper out=results/paper

keep = for kind in png pdf; do cp results/$(1)/figures/$(2).$$kind analysis/figures/$(3).$$kind; done

# Refreshes the study and the figures that the repository keeps.
analysis: paper
	cd results/paper && cp summary.csv claims.csv claims.md ../../analysis/
	cd results/paper/figures && cp fig*.p* backtracking.p* opt_on_fir.p* near_optimal.p* ../../../analysis/figures/
	$(BIN)/python -m sppexp 'load=range(50,300,25)' algo=cafes_opt,fir rare=true out=results/rare -m
	for name in flex availability classes bands planning recovery regenerators disasters; do $(BIN)/python -m sppexp +experiment=$$name out=results/$$name || exit; done
	$(call keep,rare,blocking,blocking)
	$(call keep,flex,bandwidth_blocking,flex)
	$(call keep,availability,cost_of_availability,availability)
	$(call keep,classes,by_class,classes)
	$(call keep,classes,by_class2,cheapest_protection)
	$(call keep,bands,bandwidth_blocking,bands)
	$(call keep,planning,price,planning)
	$(call keep,recovery,carried_load,recovery)
	$(call keep,regenerators,carried_load,regenerators)
	$(call keep,disasters,disasters,disasters)

# Needs a C compiler. BASELINE, WIDE_BASELINE and FLEX_BASELINE name other programs than those of
# benchmarks/c, RELEASE another checkout than release 1.3.0, PARTS a part of the tables, and
# FILES a folder with the public files of the part bills.
bench: $(READY)
	$(BIN)/python -m benchmarks $(PARTS) $(if $(BASELINE),--baseline "$(BASELINE)") $(if $(WIDE_BASELINE),--wide-baseline "$(WIDE_BASELINE)") $(if $(FLEX_BASELINE),--flex-baseline "$(FLEX_BASELINE)") $(if $(RELEASE),--release "$(RELEASE)") $(if $(FILES),--files "$(FILES)")

# Needs root, Slurm and munge. The namespaces keep the daemons off the real network.
test-cluster: $(READY)
	unshare --net --mount sh -c 'ip link set lo up && exec $(BIN)/python -m pytest -m cluster'

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "sppexp needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check --requirement requirements.txt --editable .
	touch $@
