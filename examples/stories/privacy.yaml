# yaml-language-server: $schema=../../docs/story.schema.json
version: 1
title: A withheld identity stays hidden, and bob refuses such calls
network:
  subscribers:
    - {name: bob, mmtel: {barring: {anonymous: true}}}
    - {name: carol, mmtel: {tir: permanent}}
steps:
  - alice calls carol anonymously
  - expect carol sees anonymous
  - carol answers
  - expect alice sees anonymous
  - alice hangs up
  - alice calls bob anonymously
  - expect alice is refused with 433
  - expect bob does not ring
