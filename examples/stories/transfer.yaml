# yaml-language-server: $schema=../../docs/story.schema.json
version: 1
title: bob asks carol, then hands alice over to her
network:
  subscribers:
    - {name: bob, mmtel: {transfer: "on"}}
steps:
  - alice calls bob
  - bob answers
  - bob holds
  - bob calls carol
  - carol answers
  - bob connects the two calls after 5s
  - expect alice talks to carol
  - expect bob has no call
