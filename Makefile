PLUGIN := __init__.py signal.pyi py.typed metadata.txt LICENSE README.md CHANGELOG.md gprsm_plugin processing_algs icons i18n docs
VERSION := $(shell sed -n 's/^version=//p' metadata.txt)
PYTHON := $(CURDIR)/.venv/bin/python
STAGE := build/plugins
DIST := dist
BENCH := moisturemap season groundwave hyperbolas importing mapping analysis waterbalance
# Where `make install` puts the plugin: QGIS 4's profile if there is one.
PROFILES := $(HOME)/.local/share/QGIS/QGIS3/profiles/default \
	$(wildcard $(HOME)/.local/share/QGIS/QGIS4/profiles/default)
PROFILE ?= $(lastword $(PROFILES))

export QT_QPA_PLATFORM := offscreen
# In a venv, Debian's pyproj looks for its data in the wrong place.
export PROJ_DATA ?= /usr/share/proj

# Runs in a profile of its own. Debian 12's wrapper script is broken, hence the .bin.
QGIS_PROCESS = QGIS_PLUGINPATH="$(CURDIR)/$(STAGE)" QGIS_CUSTOM_CONFIG_PATH="$(CURDIR)/build/profile" \
	PATH="/usr/bin:$$PATH" $$(command -v qgis_process.bin || command -v qgis_process)
DEMO := $(CURDIR)/build/demo

.PHONY: demo quick test lint format docs figures strings bench validate weights zip install setup stage clean

demo: setup stage
	@rm -rf "$(DEMO)" && mkdir -p "$(DEMO)"
	@$(QGIS_PROCESS) plugins enable gprsm >/dev/null 2>&1 || true
	@$(QGIS_PROCESS) run gprsm:demosurvey -- OUTPUT="$(DEMO)/vineyard"
	@$(QGIS_PROCESS) run gprsm:moisturemap -- INPUT="$(DEMO)/vineyard/2025-05-12" \
		BOUNDARY="$(DEMO)/vineyard/boundary.geojson" OUTPUT="$(DEMO)/moisture.tif" \
		UNCERTAINTY="$(DEMO)/uncertainty.tif" POINTS="$(DEMO)/points.gpkg" REPORT="$(DEMO)/report.html"
	@echo "Map:    $(DEMO)/moisture.tif"
	@echo "Report: $(DEMO)/report.html"

PYTEST := OPENBLAS_NUM_THREADS=1 "$(PYTHON)" -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile

quick: setup
	GPRSM_REFERENCE_DATA=none $(PYTEST) -p no:pytest_qgis -rf tests/core

test: setup
	$(PYTEST)

lint: setup stage
	"$(PYTHON)" -m ruff check .
	"$(PYTHON)" -m ruff format --check .
	cd $(STAGE) && "$(PYTHON)" -m mypy --config-file ../../pyproject.toml --cache-dir ../mypy -p gprsm
	"$(PYTHON)" -m bandit --quiet --recursive $(STAGE)/gprsm

format: setup
	"$(PYTHON)" -m ruff check --fix-only .
	"$(PYTHON)" -m ruff format .

docs: setup stage
	PYTHONPATH=$(STAGE) "$(PYTHON)" scripts/reference.py

figures: setup stage
	PYTHONPATH=$(STAGE) "$(PYTHON)" scripts/figures.py

strings: setup stage
	@test -n "$(TO)" || { echo "Name the language: make strings TO=de"; exit 1; }
	PYTHONPATH=$(STAGE) "$(PYTHON)" scripts/strings.py $(TO)

bench: setup stage
	@status=0; for name in $(BENCH); do \
		PYTHONPATH=$(STAGE) "$(PYTHON)" benchmarks/$$name.py || status=1; done; exit $$status

validate: setup stage
	PYTHONPATH=$(STAGE) "$(PYTHON)" benchmarks/accuracy.py

# Those surveys of the reference data are of the same two families, and save most of the time.
REFERENCE := $(wildcard $(or $(GPRSM_REFERENCE_DATA),../shared/data)/simulated/training)
TRAIN := PYTHONPATH=$(STAGE) OMP_NUM_THREADS=1 build/torch/bin/python training
SURVEYS := build/training

weights: setup stage
	test -d build/torch || /usr/bin/python3 -m venv --system-site-packages build/torch
	build/torch/bin/python -m pip install --quiet torch==2.13.0
	test -n "$(REFERENCE)" || $(TRAIN)/simulate.py separate 0 2400 $(SURVEYS)
	test -n "$(REFERENCE)" || $(TRAIN)/simulate.py housing 5000 1400 $(SURVEYS)
	$(TRAIN)/simulate.py dipoles 10000 300 $(SURVEYS)
	$(TRAIN)/simulate.py varied 20000 275 $(SURVEYS)
	$(TRAIN)/simulate.py cloddy 30000 100 $(SURVEYS)
	$(TRAIN)/layers.py 0 20000 $(SURVEYS)
	$(TRAIN)/train.py gprsm_plugin/core/methods/groundwave/picker.npz $(SURVEYS) $(REFERENCE)

zip: stage
	mkdir -p $(DIST) && rm -f $(DIST)/gprsm-$(VERSION).zip
	python3 -m zipfile -c $(DIST)/gprsm-$(VERSION).zip $(STAGE)/gprsm
	@blank=$$(sed -n 's/=[[:space:]]*$$//p' metadata.txt | xargs); test -z "$$blank" || \
		echo "The zip installs in QGIS. Before it goes to the plugin repository, fill these in, in metadata.txt: $$blank"

install: stage
	@test ! -e "$(PROFILE)/python/plugins/gprsm/.git" || \
		{ echo "$(PROFILE)/python/plugins/gprsm is a git clone: update it with git."; exit 1; }
	mkdir -p "$(PROFILE)/python/plugins" && rm -rf "$(PROFILE)/python/plugins/gprsm"
	cp -R $(STAGE)/gprsm "$(PROFILE)/python/plugins/"
	@echo "Restart QGIS and tick GPR Soil Moisture in Plugins > Manage and Install Plugins."

setup:
	@sh scripts/setup.sh

# The plugin as it is shipped, in a folder with its proper name.
stage:
	@rm -rf $(STAGE) && mkdir -p $(STAGE)/gprsm
	@tar -c --exclude=__pycache__ $(PLUGIN) | tar -x -C $(STAGE)/gprsm

clean:
	rm -rf build dist
