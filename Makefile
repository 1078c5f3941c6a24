PYTHON ?= python3
BIN := .venv/bin
PACKAGES := api cli formats pipeline registry_client service solver wdl

.PHONY: demo test lint format bench fuzz setup clean

demo: setup
	@NFSOLVE=$(abspath $(BIN))/nfsolve bash scenarios/demo/run

test: setup
	$(BIN)/pytest -q -n auto $(ARGS)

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

# The strict editable install links each source file, so it is made again whenever the list of files changes.
setup: .venv/dependencies
	@find $(PACKAGES) -type f -not -path '*/__pycache__/*' | sort > .venv/files.new
	@cmp -s .venv/files.new .venv/files && test -d build || { \
		$(BIN)/python -m pip install -q --disable-pip-version-check --no-deps --no-build-isolation \
			-e . --config-settings editable_mode=strict && cp .venv/files.new .venv/files; }

.venv/dependencies: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q --disable-pip-version-check 'setuptools>=77' -e '.[dev]'
	rm -f .venv/files
	touch $@

clean:
	rm -rf .venv build *.egg-info
