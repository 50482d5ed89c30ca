# Every target sets up what it needs in .venv. Python 3.11 and make are the only prerequisites.
PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
READY := .venv/.ready
PYTEST := $(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

.PHONY: compiled demo quick test simulate lint bench wheel-check constraints

demo: compiled
	@$(BIN)/pensionbook demo

quick: compiled
	$(PYTEST) -m "not (server or cluster or browser or slow)"

test: compiled
	$(PYTEST)

# For example: make simulate SIMULATE="--seeds 300"
simulate: compiled
	$(BIN)/python -m tests.simulation.run $(SIMULATE)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# For example: make bench BENCH="--members 10000000 --only rivals,migration"
bench: compiled .venv/openfisca
	$(BIN)/python -m bench --openfisca .venv/openfisca/bin/python $(BENCH)

# The rival has pins of its own, so it gets its own environment.
.venv/openfisca: | $(READY)
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $@.new
	$(BIN)/uv pip install --quiet --python $@.new/bin/python --compile-bytecode openfisca-core pandas pyarrow
	mv $@.new $@

wheel-check: $(READY)
	bash .ci/check-wheel

# An editable install compiles nothing, which costs every command where Python may not cache bytecode.
compiled: $(READY)
	@$(BIN)/python -m compileall -q $(dir $(wildcard */__init__.py))

# Bytecode is compiled ahead because Prefect's server starts twice as slowly without it.
$(READY): pyproject.toml constraints.txt
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -c constraints.txt -e '.[dev]'
	touch $@

constraints:
	$(BIN)/uv pip compile --quiet --extra dev --no-header --no-annotate pyproject.toml -o constraints.txt
