# yaml-language-server: $schema=../../docs/topology.schema.json
# A working network in a few lines. Everything else has a default.
version: 1
operators:
  - {name: home, domain: ims.example.org}
subscribers:
  - {name: ann, display_name: Ann Müller, number: +44 20 7946 0001}
  - {name: ben, auth: digest, password: open sesame}
  - {name: user, count: 3, imsi: 001010000001001, number: +44 20 7946 0101}
