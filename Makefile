# make run    serves the API on 127.0.0.1:3000, in the dev profile; ARGS="…" adds flags
# make test   runs the tests; QUICK=1 builds faster, ONLY=name picks tests, SPIN=/path/to/spin uses real Spin
#
# Both install what they need. docs/testing.md has the other targets.

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
SPRIG := target/release/sprig
DIST = sprig-$(VERSION)-$(shell rustc -vV | sed -n 's/^host: //p')
IMAGE = sprig:$(VERSION)
BUILDER = $(firstword $(shell command -v podman || command -v buildah) docker)
SECOND_BUILD := ::built::
PORTABLE_BUILD := ::portable::
NODE_MODULES := $(CURDIR)/target/tools/node_modules
# The host is tested as it is shipped, which also spares a second build of wasmtime.
HOST := --package sprig --package sprig-host
GUESTS := --workspace --exclude sprig --exclude sprig-host
# Runs tests, with those that need the test tools if these can be had.
TEST = ignored=$$(scripts/install-test-tools) && cargo test $(GUESTS) $(1) -- $$ignored $(2) $(ONLY)

.PHONY: run build install portable test test-all test-items test-checkout test-libsql test-portable check-console faults openapi bench bench-spin bench-growth bench-live dist image fixture

# The slow optimizations would double the time that the components take.
run: export QUICK ?= 1
run: build
	$(SPRIG) $(ARGS)

build:
	@scripts/build-components
	@echo "==> Building the sprig command (several minutes, the first time)"
	cargo build --release $(HOST)

install: build
	install -d "$${CARGO_HOME:-$$HOME/.cargo}/bin" && install $(SPRIG) "$${CARGO_HOME:-$$HOME/.cargo}/bin/"

portable: build
	$(SPRIG) build --portable

test: build
	cargo test --release $(HOST) --lib -- $(ONLY)
	$(call TEST,,--skip $(SECOND_BUILD) --skip $(PORTABLE_BUILD))

test-all: test test-items test-checkout test-libsql test-portable

test-items:
	python3 tests/tools/public_items.py check

test-checkout: build
	$(call TEST,--test apps,$(SECOND_BUILD))

test-libsql: build
	export LIBSQL=1 && $(call TEST,--test api)

# The sprig host runs WASI 0.3 alone, so the suite needs SPIN.
test-portable: portable
	for name in probe showcase; do sed 's|../../target/||' tests/$$name/spin.toml > target/portable/$$name.toml; done
	cargo test $(GUESTS) --test portable
	$(if $(SPIN),export MANIFEST=$(CURDIR)/target/portable/spin.toml && $(call TEST,--test api))
	$(call TEST,--test apps,$(PORTABLE_BUILD))

check-console:
	@scripts/install-test-tools >/dev/null
	cd components/console && $(NODE_MODULES)/.bin/biome ci --error-on-warnings && $(NODE_MODULES)/.bin/tsc
	cd $(NODE_MODULES) && cat preact/dist/preact.mjs preact/hooks/dist/hooks.mjs htm/dist/htm.mjs > ../vendored
	cd components/console/vendor && cat preact.js hooks.js htm.js | cmp - $(NODE_MODULES)/../vendored

faults: build
	export LONG=1 RUST_TEST_NOCAPTURE=1 && $(call TEST,--test faults)
	export LONG=1 RUST_TEST_NOCAPTURE=1 RUST_TEST_THREADS=1 && $(call TEST,--test greed)

openapi: build
	$(SPRIG) build

bench bench-spin bench-growth bench-live: build
	@scripts/install-test-tools bench
	$(if $(SPIN),scripts/build-components bare)
	cargo run --package sprig-tests --bin bench -- $(subst bench-,,$@)

dist: build
	rm -rf dist/$(DIST)
	$(SPRIG) export --with-host dist/$(DIST)
	cp LICENSE README.md dist/$(DIST)/
	cp -r deploy docs dist/$(DIST)/
	cd dist/$(DIST) && sha256sum sprig spin.toml components/* sprig-code/* > SHA256SUMS
	cd dist && tar -czf $(DIST).tar.gz $(DIST) && sha256sum $(DIST).tar.gz > $(DIST).tar.gz.sha256

# FROM=DIR makes the image of an app that has been built, and IMAGE names it.
image: build
	rm -rf dist/image
	$(SPRIG) export --image dist/image $(if $(FROM),--from $(FROM))
	$(BUILDER) build --tag $(IMAGE) --file dist/image/Containerfile dist/image

fixture: build
	NEW_FIXTURE=$(CURDIR)/tests/fixtures/$(VERSION) cargo test $(GUESTS) --test promises covers_every_table
	python3 tests/tools/public_items.py list . > tests/fixtures/$(VERSION)/items.txt
