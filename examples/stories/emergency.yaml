# yaml-language-server: $schema=../../docs/story.schema.json
version: 1
title: No service stands between a user and the emergency services
network:
  subscribers:
    - name: alice
      handset: {position: {latitude: 38.8733, longitude: -77.0186}}
      mmtel: {oir: permanent, diversion: {rules: [{when: always, to: bob}]}}
    - name: bob
steps:
  - alice calls 112
  - expect psap sees alice
  - expect psap locates the caller at "38.8733, -77.0186"
  - psap answers
  - expect alice talks to psap
  - alice hangs up
  - psap calls alice back
  - expect alice sees psap
  - expect bob does not ring
  - alice answers
  - expect psap talks to alice
