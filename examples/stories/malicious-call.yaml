# yaml-language-server: $schema=../../docs/story.schema.json
version: 1
title: MCID records a caller who hides, and keeps the call for bob to report it
network:
  subscribers:
    - {name: bob, mcid: temporary}
steps:
  - alice calls bob anonymously
  - bob answers
  - expect bob sees anonymous
  - alice hangs up after 5s
  - expect bob is in a call for 10s
  - expect MCID has no record
  - bob marks the call as malicious
  - expect MCID has recorded alice
  - expect bob has no call within 30s
