version: "2"

run:
  tests: true

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

formatters:
  enable: [gofmt]

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errname
    - errorlint
    - forbidigo
    - funlen
    - gocognit
    - gocritic
    - intrange
    - misspell
    - nilerr
    - nolintlint
    - revive
    - testifylint
    - thelper
    - unconvert
    - usestdlibvars
    - wastedassign

  settings:
    # depguard and forbidigo keep the simulation deterministic: a node gets its
    # time, its ids and its network from the engine. TestNodesAreSingleThreaded,
    # in tests/, forbids the go statement and channels in the same packages.
    depguard:
      rules:
        simulation:
          files:
            - "${base-path}/{pcscf,icscf,scscf,ecscf,hss,pcrf,mgcf,atcf,ue,cs,as}/**"
            - "${base-path}/internal/{node,run/script,ims,ss7,sip,sim/engine}/**"
            - "!$test"
          deny:
            - { pkg: crypto/rand, desc: take seeded ids from the engine }
            - { pkg: math/rand$, desc: take seeded ids from the engine }
            - { pkg: github.com/google/uuid, desc: take seeded ids from the engine }
            - { pkg: net/http, desc: a node has no socket }
            - { pkg: os/exec, desc: a node starts no process }
            - { pkg: sync, desc: a node runs on one goroutine and boxes share nothing }
    forbidigo:
      analyze-types: true
      forbid:
        - pattern: ^time\.(Now|Since|Until|Sleep|After|AfterFunc|Tick|NewTimer|NewTicker|Local)$
          msg: use the engine's clock
        - pattern: ^context\.With(Timeout|Deadline)
          msg: use the engine's clock
        - pattern: ^rand\.(Int|Uint|Float|Norm|Exp|Perm|Shuffle|Read|N$)
          msg: use the engine's seeded source
        - pattern: ^net\.(Dial|Listen|Lookup|Resolve|DefaultResolver)
          msg: a node has no socket; send through the engine
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    funlen:
      lines: 70
      statements: 50
    gocognit:
      min-complexity: 30
    misspell:
      # These are spelt so in the standards.
      ignore-rules: [ect, referer]
    nolintlint:
      require-explanation: true
      require-specific: true
    thelper:
      test: { begin: false }
      benchmark: { begin: false }
      tb: { begin: false }
    testifylint:
      disable: [require-error, float-compare]

  exclusions:
    presets: [std-error-handling]
    rules:
      - linters: [forbidigo]
        path-except: ^([pise]cscf|hss|pcrf|mgcf|atcf|ue|cs|as|internal/(node|run/script|ims|ss7|sip|sim/engine))/
      # A table of cases is long without being hard to read.
      - linters: [funlen]
        path: _test\.go$
      # These tests are the manual's, and start a program as a user does: with a go statement.
      - linters: [errcheck]
        path: ^examples/.*_test\.go$
