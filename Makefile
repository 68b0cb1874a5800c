# `make demo` and `make test` set up all they need, system packages included.

BIN := .venv/bin
EXACTREE := $(BIN)/exactree
SUBPACKAGES := codegen controller examples firmware learner support templates
NATIVE := $(shell find $(SUBPACKAGES) -path '*/native/*' -type f)

# Where the demo goes, and what `make flash` uploads.
DIR ?= build/demo
TABLE ?= build/cruise.csv
# Each reading is rounded to its cautious side, and the car brakes where the table has no answer.
DEMO_RULES := --round d=down,vE=up,vF=down --outside d=clamp-high --unlisted reject --fallback -2 --period 1
# The folder of tables for `make bench`.
CONTROLLERS ?=

# The tests start Python hundreds of times, and each start would compile every module again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help demo example test lint imports flash bench clean
.NOTPARALLEL:

help:
	@echo 'make demo                        the braking example, from table to replayed firmware'
	@echo 'make test                        all tests, on this computer and on QEMU'
	@echo 'make lint                        style, types and the direction of imports'
	@echo 'make flash BOARD=... [PORT=...]  upload the demo, or DIR=..., to a board; IMAGE=app runs it'
	@echo 'make bench CONTROLLERS=FOLDER    measure, and rewrite docs/benchmarks.md'
	@echo 'make clean                       remove build/'

demo: packages-demo .venv/installed
	$(EXACTREE) example cruise --states winning -o "$(TABLE)"
	$(EXACTREE) run "$(TABLE)" -o "$(DIR)" $(DEMO_RULES) \
		--board microbit --board netduinoplus2 --measure

# Renews the copy of the demo's C and its picture that the repository keeps.
example: demo
	cp "$(DIR)/cruise.c" "$(DIR)/cruise.h" "$(DIR)/tree.json" examples/generated/
	$(EXACTREE) explain "$(DIR)" --svg docs/images/cruise-tree.svg >/dev/null

test: packages-test .venv/installed-test imports
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal $(PYTEST_FLAGS)

lint: packages-lint .venv/installed-test .venv/installed-pyright imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	@mkdir -p build
	$(BIN)/ruff check --show-files | $(BIN)/python scripts/list-imports.py >build/imports.py
	.venv/pyright/node_modules/.bin/pyright --level error build/imports.py
	PYTHONPATH=.venv/imports $(BIN)/lint-imports

# The package as the wheel lays it out, in links, for editors and checkers.
imports:
	@rm -rf .venv/imports && mkdir -p .venv/imports/exactree
	@for path in pipeline/* $(SUBPACKAGES); do ln -s "../../../$$path" .venv/imports/exactree/; done

flash: .venv/installed
	@test -n "$(BOARD)" || { echo 'Name a board: make flash BOARD=microbit' >&2; exit 2; }
	$(EXACTREE) flash "$(DIR)" --board "$(BOARD)" $(if $(IMAGE),--image "$(IMAGE)") \
		$(if $(PORT),--port "$(PORT)") $(if $(FORCE),--force)

bench: packages-bench .venv/installed-test build/dtcontrol/installed
	@test -n "$(CONTROLLERS)" || { echo 'Name the tables: make bench CONTROLLERS=FOLDER' >&2; exit 2; }
	$(BIN)/python -m benchmarks "$(CONTROLLERS)" --dtcontrol build/dtcontrol/bin/python $(BENCH_FLAGS)

clean:
	rm -rf build

packages-%:
	@scripts/system-packages.sh $*

$(BIN)/pip:
	@scripts/system-packages.sh demo
	"$$(scripts/find-python.sh)" -m venv .venv

.venv/installed: pyproject.toml setup.py $(NATIVE) | $(BIN)/pip
	@echo 'Installing exactree and its Python dependencies into .venv'
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/installed-%: pyproject.toml setup.py $(NATIVE) | $(BIN)/pip
	@echo 'Installing exactree and its "$*" dependencies into .venv'
	$(BIN)/pip install --quiet --no-compile --editable '.[$*]'
	@touch $@ .venv/installed

# pyright shows that an editor resolves every import. Its makers publish it on npm alone.
.venv/installed-pyright: | $(BIN)/pip
	npm install --silent --prefix .venv/pyright pyright
	@touch $@

# dtControl needs older libraries than exactree, so it gets an environment of its own.
build/dtcontrol/installed: benchmarks/dtcontrol-requirements.txt | $(BIN)/pip
	$(BIN)/python -m venv build/dtcontrol
	build/dtcontrol/bin/pip install --quiet --requirement $<
	build/dtcontrol/bin/pip install --quiet --no-deps dtcontrol==2.1.15
	@touch $@
