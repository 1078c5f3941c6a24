PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test coverage lint format bench fuzz dist setup clean

demo: setup
	@NFSOLVE=$(abspath $(BIN))/nfsolve bash scenarios/demo/run

test: setup
	$(BIN)/pytest -q -rfEs -n auto $(ARGS)

coverage: setup
	$(BIN)/coverage erase
	$(BIN)/coverage run -m pytest -q -n auto $(ARGS)
	$(BIN)/coverage combine -q
	$(BIN)/coverage html -q
	$(BIN)/coverage report

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p nfsolve
	$(BIN)/lint-imports

format: setup
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

bench: setup
	$(BIN)/python -m pip install -q --disable-pip-version-check uv
	$(BIN)/python -m benchmarks $(ARGS)

fuzz: setup
	$(BIN)/python -m pip install -q atheris
	$(BIN)/python tests/fuzz.py $(ARGS)

dist: setup
	rm -rf dist
	$(BIN)/python -m build

setup: .venv/installed

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q --disable-pip-version-check -e '.[dev]'
	touch $@

clean:
	rm -rf .venv build dist *.egg-info
