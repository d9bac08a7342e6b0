<?xml version="1.0" encoding="UTF-8"?>
<scenario name="alice registers with AKA, and calls the user that -s names">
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
    Expires: 600
    Content-Length: 0

  ]]></send>
  <recv response="401" auth="true"/>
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
    Expires: 600
    Content-Length: 0

  ]]></send>
  <recv response="200"/>
  <send retrans="500"><![CDATA[
    INVITE sip:[service]@[domain] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:alice@[domain]>;tag=[pid]c[call_number]
    To: <sip:[service]@[domain]>
    Call-ID: [call_id]
    CSeq: 3 INVITE
    Contact: <sip:alice@[local_ip]:[local_port];transport=[transport]>
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP4 [local_ip]
    s=sipp
    c=IN IP4 [media_ip]
    t=0 0
    m=audio [media_port] RTP/AVP 0
    a=rtpmap:0 PCMU/8000
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="180" optional="true"/>
  <recv response="200" rrs="true"/>
  <send><![CDATA[
    ACK [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    [routes]
    From: <sip:alice@[domain]>;tag=[pid]c[call_number]
    To: <sip:[service]@[domain]>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 3 ACK
    Content-Length: 0

  ]]></send>
  <send retrans="500"><![CDATA[
    BYE [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    [routes]
    From: <sip:alice@[domain]>;tag=[pid]c[call_number]
    To: <sip:[service]@[domain]>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 4 BYE
    Content-Length: 0

  ]]></send>
  <recv response="200"/>
</scenario>
