# yaml-language-server: $schema=../../docs/story.schema.json
version: 1
title: alice leaves LTE coverage, and the call goes on over CS
network:
  subscribers:
    - {name: alice, continuity: full, atcf: atcf}
steps:
  - alice calls bob
  - bob answers after 2s
  - alice hands over to CS after 10s
  - expect alice talks to bob for 30s
  - bob hangs up
  - expect alice has no call
