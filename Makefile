PYTHON ?= python3
BIN := .venv/bin
SHELL := bash
.SHELLFLAGS := -o pipefail -ec
CORE := $(shell find tscli -name '*.pxd')
BUILD := pyproject.toml tscli/building.py $(CORE) $(CORE:.pxd=.py)
CHECKED := tests/model tests/paths tests/embed tests/simulation tests/analysis/bound tests/test_api.py
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: demo test lint sanitize mutants bench man site

demo: .venv/installed
	tscli topo build --congestion both | tscli simulate --pricing kleinrock --rate 6 | tscli report

test: .venv/developed
	$(BIN)/pytest -q -n 2

lint: .venv/developed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

# The core's tests, on a copy that is compiled with bounds checks and the address sanitizer.
sanitize: .venv/developed
	rm -rf build/checked && mkdir -p build/checked
	git ls-files | tar -c -T - | tar -x -C build/checked
	cd build/checked && sed -i 's/boundscheck=False/boundscheck=True/' $(CORE:.pxd=.py)
	cd build/checked && CFLAGS=-fsanitize=address python -m pip wheel --quiet --no-deps -w dist .
	cd build/checked && PYTHONPATH=$$PWD PYTHONMALLOC=malloc ASAN_OPTIONS=detect_leaks=0 \
	  LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
	  pytest -q -n 2 -W error::pytest.PytestUnraisableExceptionWarning $(CHECKED)

# The share of small faults that the tests catch. For the options: make mutants MUTANTS=--help
mutants: .venv/developed
	$(BIN)/python -m tests.mutants $(MUTANTS)

bench: .venv/developed
	$(BIN)/python -m tests.bench $(BENCH)

man: .venv/installed
	$(BIN)/python -m tscli.cli.manual man

# A broken link, or a page that is not in mkdocs.yml, fails the build.
site: .venv/developed
	$(BIN)/mkdocs build

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: $(BUILD) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/developed: $(BUILD) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed
