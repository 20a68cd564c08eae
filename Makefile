# Paths here are relative, so that the folder's name may hold spaces.
PYTHON ?= python3
CORES ?= all
ARGS ?=
VENV_PYTHON = .venv/bin/python
PIP = $(VENV_PYTHON) -m pip --disable-pip-version-check install --quiet
# A file's tests stay in one process, where they share its fixtures.
# Those processes fill the cores, so BLAS needs no threads of its own.
PYTEST = OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(VENV_PYTHON) -m pytest \
	--numprocesses $(CORES:all=auto) --dist loadfile --no-loadscope-reorder

.PHONY: run install test test-quick test-slow docs bench lint

# The whole workflow. ARGS goes to Snakemake: make ARGS="archive"
run: .venv/installed
	$(VENV_PYTHON) -m snakemake $(ARGS) --cores $(CORES)

install: .venv/installed

test: .venv/installed-dev
	$(PYTEST) $(ARGS)

test-quick: .venv/installed-dev
	$(PYTEST) -m "quick and not slow" $(ARGS)

test-slow: .venv/installed-dev
	$(VENV_PYTHON) -m pytest -m slow $(ARGS)

docs: .venv/installed
	$(VENV_PYTHON) docs/api.py

bench: .venv/installed-dev
	@failed=0; for script in benchmarks/bench_*.py; do \
		echo "== $$script"; $(VENV_PYTHON) "$$script" || failed=1; \
	done; exit $$failed

# SLURM_CONF keeps Snakemake's Slurm plugin from looking for a controller.
lint: .venv/installed-dev
	$(VENV_PYTHON) -m ruff check .
	$(VENV_PYTHON) -m ruff format --check .
	$(VENV_PYTHON) -m mypy
	.venv/bin/lint-imports --no-cache
	PATH="$$PWD/.venv/bin:$$PATH" snakefmt --check Snakefile workflow
	SLURM_CONF=/dev/null $(VENV_PYTHON) -m snakemake --lint

.venv/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 15) or sys.exit("cosmoloop needs Python 3.11 to 3.14: try make PYTHON=python3.13")'
	test -x .venv/bin/pip || $(PYTHON) -m venv .venv
	@echo "Installing the pinned packages into .venv. This takes a minute or two."
	$(PIP) --requirement requirements.txt
	$(PIP) --no-deps --editable .
	touch $@

.venv/installed-dev: .venv/installed requirements-dev.txt
	$(PIP) --requirement requirements-dev.txt
	touch $@
