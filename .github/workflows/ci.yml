name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

env:
  GO_VERSION: 1.26.x
  # In a container the checkout belongs to another user, and git refuses to describe it.
  GOFLAGS: -buildvcs=false

jobs:
  test:
    name: Lint, and test against bmv2 and FRR
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    container:
      # p4lang's image of bmv2 with P4Runtime, which has simple_switch_grpc.
      image: p4lang/behavioral-model:latest
      # The tests make network namespaces and TAP devices.
      options: --privileged --init
    steps:
      - name: Install what Go needs to fetch modules
        run: apt-get update -qq && apt-get install -qq -y --no-install-recommends ca-certificates git
      - uses: actions/checkout@v5
      - uses: actions/setup-go@v6
        with:
          go-version: ${{ env.GO_VERSION }}
          cache-dependency-path: |
            go.sum
            .tools/*/go.sum
      - run: .ci/run
        env:
          SPLICE_REQUIRE: bmv2

  p4:
    name: Compile the P4 program
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    container:
      image: p4lang/p4c:latest
    steps:
      - name: Install make, and what Go needs to fetch modules
        run: apt-get update -qq && apt-get install -qq -y --no-install-recommends ca-certificates git make
      - uses: actions/checkout@v5
      - uses: actions/setup-go@v6
        with:
          go-version: ${{ env.GO_VERSION }}
          cache: false
      # The output differs between releases of p4c, so it is tested and not compared.
      - run: make p4 && go test ./p4/...

  proto:
    name: Check the generated API code
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-go@v6
        with:
          go-version: ${{ env.GO_VERSION }}
          check-latest: true
          cache-dependency-path: .tools/proto/go.sum
      - run: make proto && git add --intent-to-add . && git diff --exit-code
