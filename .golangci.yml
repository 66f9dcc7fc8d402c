version: "2"
run:
  tests: true
  timeout: 20m
linters:
  default: standard # errcheck, govet, ineffassign, staticcheck and unused
  enable:
    - errorlint
    - gocyclo
    - lll
    - unconvert
  settings:
    errcheck:
      exclude-functions:
        # Messages to a terminal, and closing rows whose error is read by Err.
        - fmt.Fprintf
        - fmt.Fprintln
        - (*database/sql.Rows).Close
    errorlint:
      errorf: false
    gocyclo:
      min-complexity: 20
    lll:
      line-length: 120
      tab-width: 4
  exclusions:
    rules:
      - path: _test\.go
        source: "defer .*Close\\(\\)"
        linters: [errcheck]
formatters:
  enable:
    - gci
    - gofumpt
  settings:
    gci:
      sections: [standard, default, prefix(flipdeck)]
      custom-order: true
    gofumpt:
      module-path: flipdeck
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
