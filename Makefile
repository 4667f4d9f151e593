# `make help` lists the targets. Only Go and make are needed, unless a target says more.

export CGO_ENABLED := 0

iftcheck := bin/iftcheck
imaging := photon-counts radio-selfcal tomography
# The tests that need more than Go are behind these tags.
tags := astropy,browser,install,platforms,slow,slurm
manual := ^TestTheManualsCommandsRun$$|^TestScripts$$/^fit_published$$

.PHONY: validate test test-manual test-fits test-numpy test-python test-stan test-slow build help lint studies test-kernels test-browser test-install test-platforms test-slurm test-numpyro test-arm64 \
	bench bench-counts bench-compare bench-gate baseline peers places series numpyro results gibbs-plus figures imaging dist clean

validate: build ## Run the default study afresh into out/validate; ARGS adds flags
	@rm -rf out/validate && mkdir -p out
	scripts/bench small > out/bench.txt
	$(iftcheck) validate --out out/validate --bench out/bench.txt $(ARGS)

test: ## Run the tests, but for those of test-manual
	go test -timeout 30m -skip '$(manual)' $(ARGS) ./...

test-manual: ## Run the commands that the manual shows, also on the public data
	go test -count=1 -timeout 30m -run '$(manual)' $(ARGS) ./internal/cli

build: ## Build bin/iftcheck
	go build -o $(iftcheck) ./cmd/iftcheck

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z0-9-]+:.*## / { printf "%-14s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

lint: ## Run gofmt, go vet and staticcheck on all code
	@unformatted=$$(gofmt -l $$(git ls-files '*.go')); test -z "$$unformatted" || { echo "needs gofmt: $$unformatted"; exit 1; }
	go vet -tags $(tags) ./...
	go tool staticcheck -tags $(tags) ./...

studies: build ## Run every other shipped study into out/studies; ARGS adds flags
	@rm -rf out/studies
	@for name in $(filter-out default,$(basename $(notdir $(wildcard studies/*.toml)))); do \
		$(iftcheck) validate studies/$$name.toml --out out/studies/$$name $(ARGS) || exit; \
	done

test-slow: ## Run the tests that take minutes
	go test -count=1 -timeout 60m -tags slow $(ARGS) ./...

# The tests of internal/numeric try each set of kernels themselves. These are of the code above it,
# but for the one whose FFTs would take half a minute in plain Go.
test-kernels: ## Run the tests of the models and the solvers without the assembly kernels
	IFTCHECK_KERNELS=off go test -count=1 -short -skip '^TestAgainstTheMatrix$$' $(ARGS) ./internal/forward/... ./internal/inference/... ./internal/families/... ./bench

test-browser: ## Test the HTML pages (needs Chromium)
	go test -count=1 -tags browser -run Browser $(ARGS) ./internal/report ./internal/app/fitreport

test-install: ## Test go install and the release archive
	go test -count=1 -tags install $(ARGS) ./scripts/dist

test-platforms: ## Type-check all code for Windows and macOS
	go test -count=1 -tags platforms -run Platforms $(ARGS) ./scripts/dist

test-slurm: ## Test against a one-node Slurm of its own (needs Slurm and munge)
	scripts/slurm-local go test -count=1 -tags slurm $(ARGS) ./internal/app/slurm

test-arm64: ## Run the numerical tests for arm64 (needs qemu-user-static)
	scripts/test-arm64 $(ARGS)

test-fits: ## Test FITS, NPY and NPZ against astropy and fitsverify (needs conda)
	environment=$$(scripts/conda-environment fits astropy-base fitsverify) && PATH=$$environment/bin:$$PATH go test -count=1 -tags astropy -run Astropy ./internal/cli

test-numpy: build ## Validate the NumPy example of imaging (needs conda)
	environment=$$(scripts/conda-environment fits astropy-base fitsverify) && PATH=$$environment/bin:$$PATH $(iftcheck) validate examples/psf.toml

test-stan: ## Validate a Stan model, and catch an error planted in it (needs conda)
	scripts/test-stan

test-python: ## Test the wheel in a clean environment, and run ruff and mypy on all Python (needs conda)
	scripts/test-python $(ARGS)

test-numpyro: ## Test the NumPyro adapter on a few scenarios (needs conda)
	scripts/numpyro quick

bench: ## Benchmark the Newton core, for benchstat
	@scripts/bench $(ARGS)

bench-counts: build ## Compare the exact counts with results/baseline.txt
	@mkdir -p out
	scripts/bench counts > out/counts.txt
	$(iftcheck) bench compare --counts results/baseline.txt out/counts.txt

bench-compare: ## Decide whether the work tree is slower than BASE=<git ref>
	scripts/bench-compare $(BASE) $(ARGS)

bench-gate: ## Measure the regression gate itself, into results/bench-gate.md
	scripts/bench-gate

baseline: ## Renew results/baseline.txt
	@mkdir -p out
	scripts/bench > out/baseline.txt
	mv out/baseline.txt results/baseline.txt

peers: ## Measure against OpenBLAS, NumPyro and ducc0, into results/peers.md (needs conda)
	scripts/peers/run

places: ## Measure scattered places against gstat, into results/places.md (needs conda)
	@mkdir -p out
	scripts/places/run > out/places.md
	mv out/places.md results/places.md

series: ## Measure forecasts against R and celerite2, into results/series.md (needs conda)
	@mkdir -p out
	scripts/series/run > out/series.md
	mv out/series.md results/series.md

numpyro: ## Run NumPyro through the harness, into results/numpyro.md (needs conda)
	scripts/numpyro

results: build ## Renew the headline reports in results/
	$(MAKE) validate
	for name in report.md report.html; do sed 's|$(CURDIR)/||g' out/validate/$$name > results/$$name; done

gibbs-plus: ## Measure its calibration on every shipped study, into results/gibbs-plus.md
	@mkdir -p out
	go run ./scripts/calibration > out/gibbs-plus.md
	mv out/gibbs-plus.md results/gibbs-plus.md

figures: build ## Renew the paper's figures in docs/img
	$(iftcheck) example --out out/figures
	cp out/figures/field.svg out/figures/response.svg docs/img

imaging: build ## Renew the imaging studies' reports in results/, and their pictures in docs/img
	@rm -rf out/imaging
	@for name in $(imaging); do \
		$(iftcheck) validate studies/$$name.toml --out out/imaging/$$name && cp out/imaging/$$name/report.md results/imaging-$$name.md || exit; \
	done
	go run ./scripts/pictures docs/img $(imaging:%=studies/%.toml)

dist: ## Build release archives and Python wheels in dist/; TARGETS picks some, such as linux/arm64
	go run ./scripts/dist $(TARGETS)

clean: ## Remove what the build and the runs made
	rm -rf bin dist out
