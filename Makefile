PYTHON ?= python3
BIN := .venv/bin
HARNESS := $(BIN)/python -m harness
# Idle threads would otherwise spin, and take the core from the other test process.
QUIET_THREADS := OMP_WAIT_POLICY=passive OPENBLAS_NUM_THREADS=1

.PHONY: install demo test lint browser lowest benchmarks results

install: .venv/installed

demo: .venv/installed
	$(HARNESS) -m dataset=demo classifier=opf,svm feature=a,b,c,d,e,f
	@echo "Open the MLflow UI with: $(HARNESS) ui"

# Compiled once, the source starts sooner in the tests' many processes.
test: lint browser
	$(BIN)/python -m compileall -q components harness
	$(QUIET_THREADS) $(BIN)/pytest --numprocesses 2 --dist worksteal

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The report is tested in Chromium.
browser: .venv/installed-test
	@command -v chromium || command -v google-chrome || \
	if [ "$$(id -u)" = 0 ] && command -v apt-get; then apt-get update -qq && apt-get install -y -qq --no-install-recommends chromium; \
	else $(BIN)/playwright install chromium; fi

# The tests again, with each dependency at the oldest version that pyproject.toml allows.
lowest: .venv/installed
	$(PYTHON) -m venv .venv/lowest
	.venv/lowest/bin/pip install --quiet -e '.[test]' \
		$$(sed -n '/^dependencies/,/^]/s/^  "\([^>]*\)>=\([^,"]*\).*/\1==\2/p' pyproject.toml)
	$(QUIET_THREADS) .venv/lowest/bin/pytest --numprocesses 2 --dist worksteal

benchmarks: .venv/installed
	$(BIN)/pip install --quiet --no-deps -r benchmarks/peers.txt
	$(BIN)/python -m benchmarks

# Every named sweep, then docs/results.md and its CSV. This takes hours on two cores, and needs
# ecgpuwave's marks beside the records. It tests on all 78 supraventricular records, where the
# page as committed has the 20 that docs/relative.md names.
results: .venv/installed
	for file in sweeps/*.yaml; do $(HARNESS) sweep=$$(basename $$file .yaml) || exit 1; done
	$(HARNESS) pipeline=delannoy2010 classifier.C=0.001
	$(HARNESS) -m pipeline=zhang2014 selector.search=table,full
	$(HARNESS) -m pipeline=zhang2014 delineator=ecgpuwave selector.search=table,coarse
	$(HARNESS) published --out docs/results.md --csv docs/results.csv

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet -e .
	touch $@

.venv/installed-test: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet -e '.[test]'
	touch $@ .venv/installed
