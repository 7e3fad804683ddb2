# make          build the programs into bin/
# make test     run every test; RACE=1 adds the race detector, which needs a C compiler
# make lint     check the Go code and the workflows
# make bench    measure spliced beside FRR, as root; BENCHFLAGS=--help lists the choices
# make install  copy them, the docs and a systemd unit to PREFIX, within DESTDIR if that is set
# make dist     write a tarball and a .deb for Linux, and tarballs for macOS, into dist/
# make p4       recompile the P4 program; needs p4c
# make proto    regenerate the API's Go code

PACKAGES ?= ./...
# Packages tested at once. Labs start many processes each, so more only starves them.
JOBS ?= 2
TESTFLAGS ?=
BENCHFLAGS ?=

PREFIX ?= /usr/local
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo unknown)
ARCH ?= $(shell go env GOARCH)
MAC_ARCHS ?= arm64 amd64
DISTFLAGS ?= -trimpath
stamp = -X github.com/splice-mpls/splice/cmd/internal/version.Version=$(VERSION)

export CGO_ENABLED = 0

# Each tool is pinned in a module of its own, and built on first use.
tool = go tool -modfile=.tools/$(1)/go.mod

# The simulation has one goroutine for each seed, and the race detector makes it ten times slower.
simulations = '^(TestSimulation|TestDetectionAloneLetsCircuitsLoop)$$'

ifeq ($(RACE),1)
go_test = env CGO_ENABLED=1 go test -race -skip $(simulations)
else
go_test = go test
endif

.PHONY: all install dist dist-linux dist-macos test lint bench p4 proto clean

all:
	go build -ldflags '$(stamp)' -o bin/ ./cmd/...

install: all
	.packaging/stage bin "$(PREFIX)" "$(DESTDIR)$(PREFIX)"

dist: dist-linux dist-macos

dist-linux:
	GOOS=linux GOARCH=$(ARCH) go build $(DISTFLAGS) -ldflags '-s $(stamp)' -o bin/linux-$(ARCH)/ ./cmd/...
	.packaging/archive tar bin/linux-$(ARCH) $(VERSION) linux $(ARCH) dist
	.packaging/archive deb bin/linux-$(ARCH) $(VERSION) linux $(ARCH) dist

dist-macos:
	for arch in $(MAC_ARCHS); do \
		GOOS=darwin GOARCH=$$arch go build $(DISTFLAGS) -ldflags '-s $(stamp)' -o bin/darwin-$$arch/ ./cmd/splicectl ./cmd/splicesim && \
		.packaging/archive tar bin/darwin-$$arch $(VERSION) darwin $$arch dist || exit; \
	done

# -count=1, because a cached result cannot know that FRR or bmv2 has been installed since.
test:
ifeq ($(RACE),1)
	go test -count=1 -run $(simulations) ./sim/ldpsim
endif
	$(call tool,gotestsum) gotestsum --format=pkgname --format-hide-empty-pkg --raw-command -- \
		$(go_test) -json -count=1 -p=$(JOBS) $(TESTFLAGS) $(PACKAGES)

lint:
	go vet $(PACKAGES)
	$(call tool,lint) golangci-lint run $(PACKAGES)
	$(call tool,actionlint) actionlint .github/workflows/*.yml

bench: all
	go run ./sim/bench $(BENCHFLAGS)

p4:
	go generate ./p4

proto:
	$(call tool,proto) buf lint controller/api
	$(call tool,proto) buf format --write controller/api
	$(call tool,proto) buf generate --template controller/api/buf.gen.yaml controller/api

clean:
	rm -rf bin dist
