<?xml version="1.0" encoding="UTF-8"?>
<scenario name="alice registers with AKA at an I-CSCF, as if through a P-CSCF">
  <send retrans="500"><![CDATA[
    REGISTER sip:[domain] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:alice@[domain]>;tag=[pid]r[call_number]
    To: <sip:alice@[domain]>
    Call-ID: [call_id]
    CSeq: 1 REGISTER
    Contact: <sip:alice@[local_ip]:[local_port];transport=[transport]>
    Authorization: Digest username="001010000000001@[domain]", realm="[domain]", uri="sip:[domain]", nonce="", response=""
    Path: <sip:[local_ip]:[local_port];lr>
    P-Visited-Network-ID: [domain]
    Supported: path
    Expires: 600
    Content-Length: 0

  ]]></send>
  <recv response="401" auth="true"/>
  <!-- On a busy machine Kamailio challenges again if the answer comes at once. -->
  <pause milliseconds="200"/>
  <send retrans="500"><![CDATA[
    REGISTER sip:[domain] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:alice@[domain]>;tag=[pid]r[call_number]
    To: <sip:alice@[domain]>
    Call-ID: [call_id]
    CSeq: 2 REGISTER
    Contact: <sip:alice@[local_ip]:[local_port];transport=[transport]>
    [authentication username=001010000000001@ims.mnc001.mcc001.3gppnetwork.org aka_K=imsbox-test-key! aka_OP=imsbox-test-op!! aka_AMF=0x8000]
    Path: <sip:[local_ip]:[local_port];lr>
    P-Visited-Network-ID: [domain]
    Supported: path
    Expires: 600
    Content-Length: 0

  ]]></send>
  <recv response="200">
    <action>
      <ereg regexp="sip:alice@.*expires=600" search_in="hdr" header="Contact:" check_it="true" assign_to="contact"/>
      <ereg regexp="tel:\+12025550101" search_in="hdr" header="P-Associated-URI:" check_it="true" assign_to="number"/>
    </action>
  </recv>
  <Reference variables="contact,number"/>
</scenario>
