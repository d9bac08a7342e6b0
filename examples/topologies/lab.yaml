# yaml-language-server: $schema=../../docs/topology.schema.json
# Subscribers from the files that a lab already has.
version: 1
servers:
  - {name: voicemail, host: vm.lab.example}
subscribers:
  - {name: card, sims: lab/cards.csv}
  - {sims: lab/user_db.csv}
  - name: phone
    sims: lab/ue.yaml
    profile: lab/profile.xml
    simservs: lab/simservs.xml
