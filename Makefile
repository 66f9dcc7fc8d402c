LINT_VERSION := v2.15.0
LINT := .tools/$(LINT_VERSION)/golangci-lint
APIDIFF_VERSION := v0.0.0-20261211212107-2c960c75c82f
APIDIFF := .tools/$(APIDIFF_VERSION)/apidiff

PREFIX ?= /usr/local
FOR ?= 10m

.PHONY: build run test wine shake lint record-api bench package install licences screenshots clean

build: ## Build ./flipdeck
	@.ci/packages build
	go build -o flipdeck$(shell go env GOEXE) .

run: build ## Build, and open the window
	./flipdeck

test: ## Run every test; those of the engine and storage under the race detector
	@.ci/packages build screen peers fonts bus units
	go test -race -timeout 30m ./engine/... ./storage/...
	go test -timeout 30m . ./assets/... ./docs/... ./protocol/... ./ui/...
	go test ./engine/internal/shake -timeout 30m

wine: ## Run the tests of Windows's own code, its installer and its service under Wine
	@.ci/packages build screen windows wine
	.ci/wine

shake: ## Simulate a whole site with new seeds for the time FOR, or replay one SEED. docs/simulation.md lists the FLAGS
	@.ci/packages build
	cd engine/internal/shake && go test -run Seeds -timeout 0 $(if $(SEED),-seed $(SEED),-for $(FOR)) $(FLAGS)

lint: $(LINT) $(APIDIFF) ## Check formatting, vet and lint all code, tests too, and hold the exported names
	@.ci/packages build
	@unformatted=$$(gofmt -l .); test -z "$$unformatted" || { echo "Not formatted: $$unformatted"; exit 1; }
	go vet ./...
	go vet -tags nogui . ./ui
	for system in windows darwin; do GOOS=$$system CGO_ENABLED=0 go vet ./ui/internal/system || exit; done
	$(LINT) run
	.ci/api $(APIDIFF)

record-api: $(APIDIFF) ## At a release, take the exported names that later versions must keep
	.ci/api $(APIDIFF) record

bench: build ## Measure what docs/performance.md reports. It needs 3 GB of disk, 40 minutes and an idle machine
	@.ci/packages screen peers bench
	go test . -run '^$$' -bench . -timeout 60m
	go test ./engine -run '^$$' -bench 'Forwarding|AnotherProcess|Modbus'
	go test ./engine -run 'DiscoveryTable|Soak|Wear' -discovery-runs 20 -soak-events 5000000 -wear-hours 2 \
		-timeout 60m -v

package: ## Write packages to dist/: those of SYSTEMS (linux, windows, macos), or else all that this computer can make
	assets/packaging/package $(SYSTEMS)

install: ## Install bin/flipdeck under PREFIX, with its menu entry and file type
	assets/packaging/package install "$(DESTDIR)$(PREFIX)"

licences: ## Gather the licences that About shows, after a change of dependencies
	assets/packaging/licences >assets/licences.txt

screenshots: build ## Take the pictures of the manual again
	@.ci/packages screen pictures
	.ci/screenshots

$(LINT):
	GOBIN="$(CURDIR)/$(dir $(LINT))" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)

$(APIDIFF):
	GOBIN="$(CURDIR)/$(dir $(APIDIFF))" go install golang.org/x/exp/cmd/apidiff@$(APIDIFF_VERSION)

clean:
	rm -rf flipdeck flipdeck.exe dist .tools
