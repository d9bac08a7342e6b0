# yaml-language-server: $schema=../../docs/story.schema.json
version: 1
title: alice roams in south, and her calls still pass through her home network
topology: ../topologies/two-operators.yaml
steps:
  - alice calls dave
  - expect dave sees alice
  - dave answers
  - expect alice talks to dave
  - dave hangs up
  - bob calls alice
  - alice answers
  - expect bob talks to alice
