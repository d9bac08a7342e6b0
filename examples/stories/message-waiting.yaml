# yaml-language-server: $schema=../../docs/story.schema.json
version: 1
title: The lamp on bob's phone follows his mailbox
network:
  subscribers:
    - {name: bob, mailbox: {old: 3}}
steps:
  - expect bob has no new voice message
  - bob gets a voice message
  - expect bob has 1 new voice message
  - bob deregisters
  - bob gets a voice message
  - bob registers
  - expect bob has 2 new voice messages
  - bob listens to the voice messages
  - expect bob has no new voice message
