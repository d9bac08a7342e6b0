# The linter is pinned here, not in go.mod, so that users of the module do not
# inherit its dependencies.
LINT_VERSION := v2.15.0
GOLANGCI_LINT ?= bin/golangci-lint-$(LINT_VERSION)

IMAGE ?= imsbox

# The property tests draw the same cases in every run. RAPID_SEED=0 draws new ones.
export RAPID_SEED ?= 1
FUZZTIME ?= 20s

.PHONY: fuzz mutants twins source-mutants bench build image test race check format-check vet lint report picture clean

build:
	go build -o bin/imsbox ./cmd/imsbox

image:
	CGO_ENABLED=0 GOOS=linux go build -ldflags=-s -o bin/imsbox-linux ./cmd/imsbox
	docker build --force-rm -t $(IMAGE) .

test:
	go test ./...

race:
	go test -race -timeout 30m ./...

# The check of the checks in full. go test alone tries a sample.
mutants:
	cd internal/command/mutate && go test -timeout 30m -run TestCatalogue -all

# Its mirror in full: every legal spelling and timing of what the IUT sends must pass.
twins:
	cd internal/command/mirror && go test -timeout 30m -run TestCatalogue -all

# Puts bugs in the nodes' source, and counts those that the tests catch. CI does not run it.
source-mutants:
	go run ./tests/sourcemutants $(SAMPLE)

# Fuzzes each target in turn, and stops at the first that fails.
fuzz:
	@grep -rEo --include='*_test.go' '^func Fuzz[A-Za-z0-9]+' . | sort | while IFS=': ' read -r file _ target; do \
		echo "$$file $$target"; \
		go test -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 100x "$$(dirname "$$file")" || exit; \
	done

check: format-check vet lint race mutants twins

format-check:
	@files=$$(gofmt -l .); test -z "$$files" || { echo "not formatted:" $$files; exit 1; }

vet:
	go vet ./...

lint: $(GOLANGCI_LINT)
	$(GOLANGCI_LINT) run ./...

report:
	go run ./cmd/imsbox run --out out

# Needs Linux, SIPp and Kamailio. BENCH=-long adds a million calls, and BENCH=-only=calls picks a part.
bench: build
	go run ./tests/bench $(BENCH)
	go test -run '^$$' -bench MemoryPerSubscriber ./internal/run/load

# The README's picture. tests/testdata/scripts/picture.txtar keeps it current.
picture:
	go run ./cmd/imsbox show mcid/MCID_N01_003 --only-iut --why --format svg > docs/ladder.svg

clean:
	rm -rf bin out

bin/golangci-lint-$(LINT_VERSION):
	GOBIN=$(CURDIR)/bin go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)
	mv bin/golangci-lint $@
