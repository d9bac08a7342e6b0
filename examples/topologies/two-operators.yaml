# yaml-language-server: $schema=../../docs/topology.schema.json
# Two operators that trust each other and a third that nobody trusts. north has
# two sites and two gateways; alice roams in south.
version: 1
operators:
  - name: north
    domain: ims.north.example
    trusts: [south]
    pcscfs: [edge1, edge2]
    scscfs: [core1, core2]
    mgcfs:
      - {name: mgcf, prefixes: [+1303]}
      - {name: abroad, prefixes: [+44, +49]}
  - {name: south, domain: ims.south.example, trusts: [north]}
  - {name: west, domain: ims.west.example}
servers:
  - {name: recorder}
subscribers:
  - {name: alice, visiting: south}
  - {name: bob, pcscf: edge2, scscf: core2}
  - {name: carol}
  - {name: dave, operator: south}
  - {name: erin, operator: west}
  - {name: frank, scscf: core2, chain: [recorder]}
latency: 2ms
links:
  - {between: [south-pcscf, core1], latency: 40ms}
timers:
  max_expires: 1h
