version: "2"
run:
  tests: true
  timeout: 20m
linters:
  default: standard # errcheck, govet, ineffassign, staticcheck and unused
  enable:
    - errorlint
    - gocyclo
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
      min-complexity: 30
  exclusions:
    rules:
      - path: _test\.go
        source: "defer .*Close\\(\\)"
        linters: [errcheck]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
