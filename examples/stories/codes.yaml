# yaml-language-server: $schema=../../docs/story.schema.json
version: 1
title: A user diverts their calls by a code, and hides their number for one call
steps:
  - alice dials *21*+12025550103#
  - expect alice is told "Diversion of all calls is on, to +12025550103."
  - bob calls alice
  - expect carol rings
  - bob hangs up
  - "alice dials ##21#"
  - alice dials *21# and is refused with 403
  - expect alice is told "no number to divert to"
  - "alice calls #31#+12025550102"
  - expect bob sees anonymous
