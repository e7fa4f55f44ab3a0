PYTHON ?= python3
BIN = .venv/bin

.PHONY: run test slow lowest lint docs dynamics hindcast surveys world stations bridges benchmark conformance

run: .venv/installed
	$(BIN)/lossengine run scenarios/bucharest --format csv,gpkg,shp,html

test: .venv/installed-dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile -m "not slow"

slow: .venv/installed-dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile -m slow

lowest:
	$(PYTHON) -m venv build/lowest
	sed -n 's/^    "\(.*\)>=\([0-9.]*\)",.*/\1==\2/p' pyproject.toml > build/lowest/versions.txt
	build/lowest/bin/pip install --quiet -r build/lowest/versions.txt --editable '.[dev]'
	build/lowest/bin/pytest -n auto --maxprocesses 4 --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed-dev
	$(BIN)/mkdocs build --strict

benchmark: .venv/installed-dev
	$(BIN)/python benchmarks/all.py $(if $(OQ),--oq $(OQ)) $(if $(OPENSEES),--opensees $(OPENSEES))

dynamics: .venv/installed
	$(if $(SAMPLES),,$(error Name the folder that holds dynamics/: make dynamics SAMPLES=FOLDER))
	$(BIN)/python benchmarks/dynamic_validation.py $(SAMPLES)

hindcast: .venv/installed
	$(if $(EVENTS),,$(error Name the folder of past earthquakes: make hindcast EVENTS=FOLDER))
	$(BIN)/python tools/hindcast.py $(EVENTS)

surveys: .venv/installed
	$(if $(SURVEYS),,$(error Name the folder of damage surveys: make surveys SURVEYS=FOLDER))
	$(BIN)/python tools/score_surveys.py $(SURVEYS)

world: .venv/installed
	$(if $(EVENTS),,$(error Name the folder of the world's earthquakes: make world EVENTS=FOLDER))
	$(BIN)/python tools/score_first_estimate.py $(EVENTS)

stations: .venv/installed
	$(if $(EVENTS),,$(error Name the folder of recorded earthquakes: make stations EVENTS=FOLDER))
	$(BIN)/python tools/score_stations.py $(EVENTS)

bridges: .venv/installed
	$(if $(FOLDER),,$(error Name the folder of Northridge's bridges: make bridges FOLDER=...))
	$(BIN)/python tools/score_bridges.py $(FOLDER)

conformance: .venv/installed-dev
	$(if $(OQ),,$(error Name OpenQuake's command: make conformance OQ=/path/to/oq))
	$(BIN)/python benchmarks/conformance/check.py $(OQ)

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed
