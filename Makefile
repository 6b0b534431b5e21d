# Every target sets itself up in .venv. It needs only Python 3.11 or later, and Rust.
PYTHON ?= python3
BIN := .venv/bin
RUST_SOURCES := Cargo.toml Cargo.lock $(shell find rust -name '*.rs' -o -name Cargo.toml)
export PIP_DISABLE_PIP_VERSION_CHECK := 1
export PYO3_PYTHON := $(abspath $(BIN)/python)

.PHONY: demo test lint format docs bench

demo: .venv/.installed
	$(BIN)/psatail mcs open-psa-models/example-plant.xml --top 'CD-*' --total --cutoff 1e-12

test: .venv/.developing
	cargo test --quiet --package psatail-core --lib
	$(BIN)/python -m pytest --quiet --numprocesses auto --dist worksteal

lint: .venv/.developing
	cargo fmt --check
	cargo clippy --quiet --workspace --all-targets -- --deny warnings
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

format: .venv/.developing
	cargo fmt
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

docs: .venv/.developing
	$(BIN)/mkdocs build --strict

bench: .venv/.developing
	$(BIN)/python -m pytest --override-ini addopts= benches/test_engine.py
	$(BIN)/python benches/peers.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml $(RUST_SOURCES) | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	$(BIN)/python -m compileall -q python
	touch $@

.venv/.developing: pyproject.toml $(RUST_SOURCES) | $(BIN)/python
	$(BIN)/pip install --quiet --no-compile --editable '.[dev]'
	$(BIN)/python -m compileall -q python
	touch $@ .venv/.installed
