PYTHON ?= python3
BIN := .venv/bin
SHELL := bash
.SHELLFLAGS := -o pipefail -ec
CORE := $(shell find tscli -name '*.pxd')
BUILD := pyproject.toml tscli/building.py $(CORE) $(CORE:.pxd=.py)
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: demo test lint bench man

demo: .venv/installed
	tscli topo build --congestion both | tscli simulate --pricing kleinrock --rate 6 | tscli report

test: .venv/developed
	$(BIN)/pytest -q -n 2

lint: .venv/developed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

bench: .venv/developed
	$(BIN)/python -m tests.bench $(BENCH)

man: .venv/installed
	$(BIN)/python -m tscli.cli.manual man

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: $(BUILD) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/developed: $(BUILD) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed
