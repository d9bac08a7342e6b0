# yaml-language-server: $schema=../../docs/story.schema.json
version: 1
title: alice brings bob and carol into a conference
network:
  subscribers:
    - {name: alice, mmtel: {conference: true}}
steps:
  - alice starts a conference
  - alice adds bob to the conference
  - bob answers
  - alice adds carol to the conference
  - carol answers
  - bob hangs up after 1m
  - expect carol is in a call
  - alice hangs up
  - expect carol has no call
