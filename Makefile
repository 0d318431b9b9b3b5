PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test quick lint docs benchmarks

# DATA=folder runs the demo on your own files; FLAGS="--units g" passes flags to their ingest.
# Exit status 1 means that some files were refused, and the demo has said which.
demo: .venv/installed
	$(BIN)/sismoteca demo $(if $(DATA),"$(DATA)") $(FLAGS) || [ $$? -eq 1 ]

test: lint
	@command -v chromium >/dev/null && command -v chromedriver >/dev/null || \
		echo "The browser tests need Chromium. On Debian: apt-get install chromium chromium-driver"
	$(BIN)/python -m compileall -q sismoteca
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --dist loadfile

quick: .venv/installed
	$(BIN)/ruff check .
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --dist loadfile -m "not slow"

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

docs: .venv/installed
	$(BIN)/python docs/generate.py

# ONLY="rotd50 lme4" runs some. The peers and their set-up are in docs/reference/benchmarks.md.
benchmarks: .venv/installed
	$(BIN)/python benchmarks/run.py $(ONLY)

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
