<?xml version="1.0" encoding="UTF-8"?>
<scenario name="answers a call">
  <recv request="INVITE"/>
  <send retrans="500"><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_Call-ID:]
    [last_CSeq:]
    [last_To:];tag=[pid]a[call_number]
    [last_Record-Route:]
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
  <recv request="ACK"/>
  <recv request="BYE"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_Call-ID:]
    [last_CSeq:]
    [last_To:]
    Content-Length: 0

  ]]></send>
</scenario>
