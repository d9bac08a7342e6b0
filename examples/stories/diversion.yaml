# yaml-language-server: $schema=../../docs/story.schema.json
version: 1
title: A call that bob does not answer goes to carol
network:
  subscribers:
    - name: bob
      mmtel:
        diversion:
          no_reply: 15s
          rules: [{when: no-answer, to: carol}]
steps:
  - alice calls bob
  - expect bob rings
  - expect carol does not ring for 14s
  - expect carol rings within 2s
  - expect alice hears that the call is forwarded
  - expect bob has no call
  - carol answers
  - expect alice talks to carol
