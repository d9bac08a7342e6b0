# yaml-language-server: $schema=../../docs/story.schema.json
version: 1
title: Calls to and from the PSTN, over ISUP
steps:
  - alice calls +1 303 555 0100
  - expect +1 303 555 0100 sees alice
  - +1 303 555 0100 answers after 3s
  - expect alice talks to +1 303 555 0100
  - alice hangs up
  - +1 303 555 0199 calls bob anonymously
  - expect bob sees anonymous
  - bob is busy
  - expect +1 303 555 0199 hears busy
