PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
ONE_THREAD = OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
CASES ?= 5000
STATEMENTS ?= 10000
SEED ?= 0
SITE ?= build/site
CLAIMS ?= check

.PHONY: demo test test-lowest search mutants lint bench notebooks docs outputs pictures

demo: $(VENV)/.has-base
	$(BIN)/mcd-exact demo
	$(BIN)/mcd-exact verify --brief --jobs 2

test: $(VENV)/.has-test
	$(ONE_THREAD) $(BIN)/pytest -q -n auto --maxprocesses 8 --dist worksteal

# The tests, with the oldest release that pyproject.toml allows of each dependency.
test-lowest: $(VENV)/.has-base
	$(BIN)/pip install -q uv
	$(BIN)/uv venv -q --clear --python $(BIN)/python $(VENV)/lowest
	$(BIN)/uv pip install -q --python $(VENV)/lowest/bin/python --resolution lowest-direct -e '.[test]'
	$(ONE_THREAD) $(VENV)/lowest/bin/pytest -q -n auto --maxprocesses 8 --dist worksteal

search: $(VENV)/.has-test
	$(ONE_THREAD) $(BIN)/pytest -q -m long
	$(ONE_THREAD) PYTHONPATH=tests $(BIN)/python -m search --seed $(SEED) $(if $(JOBS),--jobs $(JOBS))
	$(ONE_THREAD) $(BIN)/python tests/extremes.py $(CASES) $(SEED)
	$(ONE_THREAD) $(BIN)/python tests/statements.py $(STATEMENTS) $(SEED)

mutants: $(VENV)/.has-test
	$(ONE_THREAD) $(BIN)/python tests/mutants.py

lint: $(VENV)/.has-test
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: $(VENV)/.has-test
	$(BIN)/python benchmarks/run.py $(ONLY)

notebooks: $(VENV)/.has-notebooks
	$(BIN)/jupyter lab notebooks

docs: $(VENV)/.has-docs
	$(BIN)/python docs/build.py $(SITE) --claims $(CLAIMS)

# Write the real output of each example into the manual, or only into PAGES.
outputs: $(VENV)/.has-test
	$(ONE_THREAD) $(BIN)/python tests/pages.py $(PAGES)

# The manual's pictures. A page that shows the lines for a picture gets it from those lines.
pictures: $(VENV)/.has-test
	$(BIN)/mcd-exact figures --out build/figures
	cp build/figures/euclidean-recovery.png docs
	$(ONE_THREAD) $(BIN)/python tests/pages.py --pictures
	$(BIN)/python benchmarks/scaling.py docs/performance.png
	$(BIN)/python benchmarks/estimators.py docs/estimators.png
	$(BIN)/python benchmarks/density_of_states.py docs/density-of-states.png
	$(BIN)/mcd-exact support l-shape --degree 4,10,20 --min-density 1 --plot docs/support.png

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-base: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e .
	touch $@

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q --no-compile -e '.[$*]'
	touch $@
