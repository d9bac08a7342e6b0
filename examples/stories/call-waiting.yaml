# yaml-language-server: $schema=../../docs/story.schema.json
version: 1
title: bob takes a second call, then returns to the first
network:
  subscribers:
    - {name: bob, mmtel: {waiting: network}}
steps:
  - alice calls bob
  - bob answers
  - carol calls bob after 10s
  - expect carol hears that the call is waiting
  - expect bob sees carol
  - bob answers
  - expect alice is on hold
  - expect bob talks to carol
  - bob hangs up on carol
  - bob resumes
  - expect bob talks to alice
