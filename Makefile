# `make demo` and `make test` set up all they need, system packages included.

BIN := .venv/bin
EXACTREE := $(BIN)/exactree
STAGES := codegen controller examples firmware learner support templates
NATIVE := $(wildcard learner/native/*)

# Where the demo goes, and what `make flash` uploads.
DIR ?= build/demo
TABLE ?= build/cruise.csv
# The folder of tables for `make bench`.
CONTROLLERS ?=

.PHONY: help demo test lint types flash bench clean
.NOTPARALLEL:

help:
	@echo 'make demo                        the braking example, from table to replayed firmware'
	@echo 'make test                        all tests, on this computer and on QEMU'
	@echo 'make lint                        ruff and mypy'
	@echo 'make flash BOARD=... [PORT=...]  upload the demo, or DIR=..., to a board'
	@echo 'make bench CONTROLLERS=FOLDER    measure, and rewrite docs/benchmarks.md'
	@echo 'make clean                       remove build/'

demo: packages-demo .venv/installed
	$(EXACTREE) example cruise -o "$(TABLE)"
	$(EXACTREE) run "$(TABLE)" -o "$(DIR)" --board microbit --board netduinoplus2

test: packages-test .venv/installed-test
	$(BIN)/pytest -n auto $(PYTEST_FLAGS)

lint: types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy cannot follow setuptools' folder mapping, so it reads links laid out like the wheel.
types: .venv/installed-test
	@tree=$$(mktemp -d) && trap 'rm -rf "$$tree"' EXIT && mkdir "$$tree/exactree" && \
	for path in pipeline/* $(STAGES); do ln -s "$$PWD/$$path" "$$tree/exactree/"; done && \
	MYPYPATH="$$tree" $(BIN)/mypy -p exactree -p benchmarks

flash: .venv/installed
	@test -n "$(BOARD)" || { echo 'Name a board: make flash BOARD=microbit' >&2; exit 2; }
	$(EXACTREE) flash "$(DIR)" --board "$(BOARD)" $(if $(PORT),--port "$(PORT)") $(if $(FORCE),--force)

bench: packages-bench .venv/installed-bench build/dtcontrol/installed
	@test -n "$(CONTROLLERS)" || { echo 'Name the tables: make bench CONTROLLERS=FOLDER' >&2; exit 2; }
	$(BIN)/python -m benchmarks "$(CONTROLLERS)" --dtcontrol build/dtcontrol/bin/python $(BENCH_FLAGS)

clean:
	rm -rf build

packages-%:
	@scripts/system-packages.sh $*

$(BIN)/pip:
	@scripts/system-packages.sh demo
	"$$(scripts/find-python.sh)" -m venv .venv

.venv/installed: pyproject.toml $(NATIVE) | $(BIN)/pip
	@echo 'Installing exactree and its Python dependencies into .venv'
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/installed-%: pyproject.toml $(NATIVE) | $(BIN)/pip
	@echo 'Installing exactree and its "$*" dependencies into .venv'
	$(BIN)/pip install --quiet --editable '.[$*]'
	@touch $@ .venv/installed

# dtControl needs older libraries than exactree, so it gets an environment of its own.
build/dtcontrol/installed: benchmarks/dtcontrol-requirements.txt | $(BIN)/pip
	$(BIN)/python -m venv build/dtcontrol
	build/dtcontrol/bin/pip install --quiet --requirement $<
	build/dtcontrol/bin/pip install --quiet --no-deps dtcontrol==2.1.15
	@touch $@
