# yaml-language-server: $schema=../../docs/story.schema.json
version: 1
title: A user asks for their credit in a USSD menu
network:
  subscribers:
    - {name: alice, data: {credit: 5 €}}
  ussd:
    - {code: "*100#", text: "1 Credit\n2 Top up"}
    - {code: "*100*1#", text: "You have {credit}."}
    - {code: "*100*2#", text: "Your voucher?"}
    - {code: "*100*2*?#", text: "The voucher {reply} is yours."}
steps:
  - alice sends the USSD *100#
  - expect alice reads the USSD "1 Credit 2 Top up"
  - alice replies "1"
  - expect alice reads the USSD "You have 5 €."
  - alice sends the USSD *100*2#
  - expect alice reads the USSD "Your voucher?"
  - expect alice gets a USSD error within 61s
  - the network sends alice the USSD *100#
  - expect alice reads the USSD "Top up"
  - alice leaves the USSD
  - alice sends the USSD *999# and is refused with 404
