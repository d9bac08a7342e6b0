# yaml-language-server: $schema=../../docs/story.schema.json
version: 1
title: A VoLTE call, held and resumed, and a text
steps:
  - alice calls bob
  - expect alice hears ringing
  - expect bob sees alice
  - bob answers after 2s
  - expect alice talks to bob
  - alice holds
  - expect bob is on hold
  - alice resumes after 10s
  - bob hangs up
  - expect alice has no call
  - bob texts alice "Sorry, a tunnel"
  - expect alice reads "Sorry, a tunnel"
