# Every target builds .venv first where it is missing. They need only Python 3.11+ and make.
PYTHON ?= python3
VENV := .venv
PY := $(VENV)/bin/python
READY := $(VENV)/ready
INSTALL := $(PY) -m uv pip install --quiet --compile-bytecode --python $(PY)
PYTEST := $(PY) -m pytest -q -rs -n 2

.PHONY: run test test-slow test-ci lint refresh lab site bench binder

run: $(READY)  ## execute the series into build/
	$(PY) -m taskq run --out build

test: $(READY)  ## unit tests, doctests, and every stored notebook output
	$(PYTEST) --dist loadscope --nbval --nbval-current-env tests taskq notebooks

test-slow: site  ## every parameter, planted faults, browser, cluster, installs, the book
	TASKQ_SITE=build/site $(PYTEST) --dist worksteal --durations 30 -m "slow or exhaustive" tests

test-ci: site  ## test-slow without the tests marked exhaustive
	TASKQ_SITE=build/site $(PYTEST) --dist worksteal --durations 15 -m "slow and not exhaustive" tests

lint: $(READY)
	$(PY) -m ruff check .
	$(PY) -m ruff format --check .
	$(PY) -m mypy

refresh: $(READY)  ## rewrite the stored outputs from the .py sources
	$(PY) -m taskq refresh

lab: $(READY)
	$(PY) -m jupyterlab notebooks/00_start_here.ipynb --ServerApp.root_dir=.

site: $(READY)  ## the HTML book in build/site; its sliders' frames are cached in build/frames
	$(PY) -m sphinx -q -W --keep-going -E -c docs -d build/doctrees . build/site

bench: $(READY)  ## speed and memory against scikit-learn and faiss; ONLY=series runs one
	$(INSTALL) -e ".[bench]"
	$(PY) -m tests.benchmarks $(ONLY)

binder: $(READY)  ## build Binder's environment with micromamba and validate the notebooks in it
	bash tests/binder.sh

$(READY): pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "taskq needs Python 3.11 or later: make PYTHON=python3.12 ...")'
	test -x $(PY) || $(PYTHON) -m venv $(VENV)
	$(PY) -m pip install --quiet uv
	$(INSTALL) -e ".[dev]"
	$(PY) -c 'import taskq; [taskq.design([[0, 1]] * 300000, 2, 1, caps=c) for c in (None, 1)]'  # compile the kernel
	touch $@
