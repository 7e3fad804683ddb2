version: "2"

linters:
  default: standard
  enable:
    - copyloopvar
    - depguard
    - errorlint
    - gocritic
    - intrange
    - misspell
    - modernize
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
  settings:
    misspell:
      mode: restricted
    nolintlint:
      require-explanation: true
      require-specific: true
    depguard:
      # Which of our packages each folder may import; see docs/architecture.md.
      # Tests may import anything.
      rules:
        label:
          files: ["**/hal/label/*.go", "${base-path}/p4/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd]
        hal:
          files: ["${base-path}/hal/*.go", "${base-path}/ldp/wire/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd, github.com/splice-mpls/splice/hal/label]
        haltest:
          files: ["${base-path}/hal/haltest/**", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/splice-mpls/splice, desc: haltest sees only hal}]
          allow: [github.com/splice-mpls/splice/hal]
        ldp:
          files: ["${base-path}/ldp/**", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/splice-mpls/splice, desc: the protocol knows labels and nothing of devices}]
          allow: [github.com/splice-mpls/splice/ldp, github.com/splice-mpls/splice/hal/label]
        core:
          files: ["${base-path}/ldp/*.go", "!$test"]
          list-mode: lax
          deny:
            - {pkg: net$, desc: the protocol core does no I/O}
            - {pkg: os, desc: the protocol core does no I/O}
            - {pkg: sync, desc: one goroutine owns the protocol core}
        drivers:
          files: ["${base-path}/drivers/**", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/splice-mpls/splice, desc: drivers see only hal and p4}]
          allow: [github.com/splice-mpls/splice/drivers, github.com/splice-mpls/splice/hal, github.com/splice-mpls/splice/p4]
        controller:
          files: ["${base-path}/controller/**", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/splice-mpls/splice, desc: the controller sees only ldp and hal}]
          allow: [github.com/splice-mpls/splice/controller, github.com/splice-mpls/splice/ldp, github.com/splice-mpls/splice/hal]
        products:
          files: ["${base-path}/cmd/**", "!${base-path}/cmd/splicesim/**", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/splice-mpls/splice/sim, desc: only tests and splicesim import sim}]
  exclusions:
    generated: strict
    presets: [std-error-handling]

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/splice-mpls/splice]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
