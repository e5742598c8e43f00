# Every target first installs what is missing. Pass more flags with ARGS, as in
#   make verify ARGS="--level macro"

BIN := .venv/bin
ARGS ?=
SAMPLES ?= 30
export AFEFLOW_CACHE ?= $(CURDIR)/build/cache

.PHONY: verify test lint corners mc yield startup signal-path layout bench docs tables test-ngspice46 clean run-tools test-tools
.NOTPARALLEL:

verify: run-tools
	$(BIN)/afeflow verify --out build/verify $(ARGS)

test: lint
	$(BIN)/afeflow pdk install sky130
	if $(BIN)/afeflow doctor | grep -q '^ok *OSDI'; then $(BIN)/afeflow pdk install sg13g2; fi
	$(BIN)/pytest --numprocesses auto --dist worksteal $(ARGS)

# The same tests on Debian's backport of ngspice, which has OSDI and so runs SG13G2 too.
test-ngspice46: test-tools
	scripts/with_ngspice46.sh $(MAKE) test

lint: test-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --cache-dir build/import-linter
	verilator --lint-only -Wall --top-module ccia_digital ic/ccia_afe/rtl/*.v

corners: run-tools
	$(BIN)/afeflow verify ccia_afe --level device --corners pvt --out build/corners $(ARGS)

mc: run-tools
	$(BIN)/afeflow verify ccia_afe --level device --mc $(SAMPLES) --out build/mc $(ARGS)

yield: run-tools
	$(BIN)/afeflow verify ccia_afe --level device --mc 10000 --linear --true-samples $(SAMPLES) \
		--out build/yield $(ARGS)

startup: run-tools
	$(BIN)/afeflow verify ccia_afe --corners long --spec startup_time_mismatched --mc 4 \
		--out build/startup $(ARGS)

signal-path: run-tools
	$(BIN)/afeflow verify ccia_afe --corners long --spec 'one_beat_*' --out build/signal-path $(ARGS)

layout: run-tools
	$(BIN)/afeflow layout ccia_afe --out build/layout $(ARGS)

bench:
	@scripts/setup.sh bench
	@for script in benchmarks/[a-z]*.py; do echo "== $$script"; $(BIN)/python $$script || exit 1; done

docs: test-tools
	$(BIN)/python scripts/write_reference.py

# After make -k verify layout corners yield mc startup signal-path.
tables: run-tools
	$(BIN)/python scripts/write_results.py

clean:
	rm -rf build

run-tools:
	@scripts/setup.sh run

test-tools:
	@scripts/setup.sh dev
