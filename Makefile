PYTHON ?= python3
DEMO := .venv-demo
DEV := .venv
DOCS := .venv-docs
BUILD := .venv-build
FUZZ_S ?= 60
PYTEST := $(DEV)/bin/pytest -n auto --maxprocesses 4 --dist loadfile

CORE := edgehar/core/libedgehar.so
C_SOURCES := $(wildcard edgehar/core/*.[ch] edgehar/core/load/*.[ch])

.PHONY: demo test test-slow lint lint-c docs api models wheels javascript fuzz test-bluez test-arm

demo: $(DEMO)/.installed
	@$(DEMO)/bin/edgehar stream --device watch --simulate $(ARGS)

test: lint
	$(PYTEST) -m "not slow" $(ARGS)

test-slow: $(CORE)
	$(PYTEST) -m slow $(ARGS)

lint: $(CORE) lint-c
	$(DEV)/bin/ruff check .
	$(DEV)/bin/ruff format --check .
	$(DEV)/bin/mypy
	$(DEV)/bin/lint-imports --no-cache

lint-c:
ifeq ($(CI)$(shell command -v clang-tidy),)
	@echo "Skipped the C's lint: it needs the program clang-tidy."
else
	clang-tidy --quiet $(filter %.c,$(C_SOURCES)) -- -std=c99
endif

docs: $(DOCS)/.installed
	$(DOCS)/bin/python docs/build_site.py $(or $(ARGS),serve)

api: $(CORE)
	$(DEV)/bin/python docs/write_api.py

models: $(CORE)
	$(DEV)/bin/python -m edgehar_trainer.recipes.shipped $(ARGS)

wheels: $(BUILD)/.installed
	for target in $$($(BUILD)/bin/python -c "import hatch_build; print(*hatch_build.TARGETS)"); do \
	  EDGEHAR_TARGET=$$target $(BUILD)/bin/hatchling build --target wheel || exit 1; \
	done

javascript: $(BUILD)/.installed
	$(BUILD)/bin/python bindings/javascript/build.py
	mkdir -p dist
	cd bindings/javascript && npm install --ignore-scripts && npm pack --pack-destination ../../dist

fuzz: $(CORE)
	$(DEV)/bin/python -m tests.core.fuzz $(FUZZ_S)
	$(DEV)/bin/pip install --quiet atheris
	$(DEV)/bin/python tests/fuzz/fuzz_decoders.py -max_total_time=$(FUZZ_S)
	$(DEV)/bin/python tests/fuzz/fuzz_readers.py -max_total_time=$(FUZZ_S)

test-bluez: $(CORE)
	bash tests/bluez/run.sh

test-arm: $(CORE)
	bash tests/arm/run.sh

$(CORE): $(DEV)/.installed $(C_SOURCES) hatch_build.py
	$(DEV)/bin/python hatch_build.py

$(DEMO)/.installed: pyproject.toml $(C_SOURCES)
	@echo "Installing edgehar into $(DEMO) ..."
	@$(PYTHON) -m venv $(DEMO)
	@$(DEMO)/bin/pip install --quiet --editable .
	@touch $@

$(BUILD)/.installed:
	$(PYTHON) -m venv $(BUILD)
	$(BUILD)/bin/pip install --quiet hatchling ziglang
	@touch $@

$(DOCS)/.installed: pyproject.toml
	$(PYTHON) -m venv $(DOCS)
	$(DOCS)/bin/pip install --quiet --editable ".[docs]"
	@touch $@

$(DEV)/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(DEV)
	$(DEV)/bin/pip install --quiet --no-compile --constraint constraints.txt --editable ".[dev]"
	@touch $@
