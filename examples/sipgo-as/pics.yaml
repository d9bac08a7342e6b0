# What this server supports, by the tables of ETSI TS 101 596-1.
version: 1
answers:
  tip:
    4.5.1/3: yes # It is an application server,
    4.7.1/4: yes # it has TIR,
    4.7.1/6: yes # in permanent mode,
    others: no # and nothing else.
