VERSION := $(shell mk/version)
LDFLAGS = -s -w -X powerkeyd/internal/version.Version=$(VERSION)
# sudo leaves the usual place of Go out of its PATH.
export PATH := $(PATH):/usr/local/go/bin
GOBUILD = CGO_ENABLED=0 go build -trimpath -ldflags '$(LDFLAGS)'

# GOARCH, or GOARCH/GOARM.
TARGETS = arm64 arm/6 arm/7 riscv64 amd64

TOOLS = $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/powerkeyd/tools
BUNDLES = bin/bundle
LINTER_VERSION = 2.15.0

# More arguments for the board tests: make boards BOARDFLAGS='-v -run Raspi'
BOARDFLAGS =

.PHONY: build run test quick boards matrix lint cross clean

build:
	$(GOBUILD) -o bin/ ./cmd/...

run: build
	bin/powerkeyctl demo

# One after the other even under -j: the boards want the cores to themselves.
test: quick
	@$(MAKE) --no-print-directory boards

quick:
	@mk/need gcc:gcc /usr/include/stdlib.h:libc6-dev dbus-daemon:dbus-daemon
	go test -race ./...

# Go's test cache cannot see the programs that the harness builds, hence -count=1.
# A board spends about half of its time waiting, hence two for each core.
BOARDTEST = go test -count=1 -parallel $$((2 * $$(nproc))) -timeout 45m

boards:
	$(BOARDTEST) -tags board $(BOARDFLAGS) ./test/board

# The tag adds its files to the others, whose tests "boards" has run.
MATRIX_TESTS = $(shell grep -l '^//go:build.* matrix' test/board/*_test.go | \
	xargs grep -ho '^func Test[A-Za-z0-9_]*' | cut -c6- | paste -sd'|')

matrix:
	$(BOARDTEST) -tags board,matrix -run '^($(MATRIX_TESTS))$$' $(BOARDFLAGS) ./test/board

lint: cross
	go vet -tags board,matrix,picture,dist,man ./...
	@$(TOOLS)/golangci-lint version 2>/dev/null | grep -qF ' $(LINTER_VERSION) ' || { \
		echo "installing golangci-lint $(LINTER_VERSION) into $(TOOLS)"; \
		GOBIN=$(TOOLS) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$(LINTER_VERSION); }
	$(TOOLS)/golangci-lint run

cross:
	@set -e; for target in $(TARGETS); do \
		echo "building for $$target"; \
		case $$target in */*) arm=$${target#*/};; *) arm=;; esac; \
		GOOS=linux GOARCH=$${target%/*} GOARM=$$arm $(GOBUILD) ./...; \
	done

clean:
	rm -rf bin dist

include $(wildcard mk/*.mk)
