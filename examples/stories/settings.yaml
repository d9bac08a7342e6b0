# yaml-language-server: $schema=../../docs/story.schema.json
version: 1
title: A user forwards his calls from the phone's menu, but cannot lift the operator's barring
network:
  subscribers:
    - name: bob
      mmtel:
        barring: {outgoing: [{id: no-calls-abroad, if: {international: true}}]}
steps:
  - bob forwards all calls to carol
  - alice calls bob
  - expect carol rings
  - alice hangs up
  - bob stops forwarding calls
  - alice calls bob
  - expect bob rings
  - alice hangs up
  - bob tries to lift all barring and is refused
  - bob calls +4930123456
  - expect bob is refused with 603
