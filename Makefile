# `make demo` and `make test` set up everything they need. `make help` lists the targets.

PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
EXACTREE := $(BIN)/exactree
STAGES := codegen controller examples firmware learner support templates

.PHONY: lint types

lint: types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy cannot follow setuptools' folder mapping, so it reads a tree of links laid out like the wheel.
types:
	@tree=$$(mktemp -d) && trap 'rm -rf "$$tree"' EXIT && mkdir "$$tree/exactree" && \
	for path in pipeline/* $(STAGES); do ln -s "$$PWD/$$path" "$$tree/exactree/"; done && \
	MYPYPATH="$$tree" $(BIN)/mypy -p exactree
