version: "2"
run:
  tests: true
  build-tags: [clients, root]
linters:
  default: standard
  enable: [bodyclose, errorlint, misspell, nilerr, nolintlint, unconvert, wastedassign]
  settings:
    misspell:
      locale: UK
      mode: restricted
      ignore-rules: [analyze, summarize, optimize, catalogs] # keywords, a package and a term
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
