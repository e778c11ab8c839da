PYTHON ?= python3
BIN := .venv/bin
HARNESS := $(BIN)/python -m harness

.PHONY: install demo test lint lowest programs browser benchmarks builtin results

# These are in tasks.py, because Windows has no make.
install demo test lint lowest programs:
	$(PYTHON) tasks.py $@

browser: programs

benchmarks: install
	$(BIN)/pip install --quiet --no-deps -r benchmarks/peers.txt
	$(BIN)/python -m benchmarks

# The model of `predict builtin`, and then the figures for its card, docs/builtin.md.
builtin: install
	$(BIN)/python -m scripts.builtin_model
	$(BIN)/python -m benchmarks builtin

# Every named sweep, then docs/results.md, its CSV and the README's ranking. This takes hours on two
# cores, and needs ecgpuwave's marks beside the records.
results: install
	for file in sweeps/*.yaml; do $(HARNESS) sweep=$$(basename $$file .yaml) || exit 1; done
	$(HARNESS) pipeline=delannoy2010 classifier.C=0.001
	$(HARNESS) -m pipeline=zhang2014 selector.search=table,full
	$(HARNESS) -m pipeline=zhang2014 delineator=ecgpuwave selector.search=table,coarse
	$(HARNESS) published --out docs/results.md --csv docs/results.csv
	$(BIN)/python -m scripts.readme_ranking
