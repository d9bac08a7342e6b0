<?xml version="1.0" encoding="UTF-8"?>
<scenario name="callee">
  <recv request="INVITE"/>
  <send><![CDATA[
    SIP/2.0 180 Ringing
    [last_Via:]
    [last_From:]
    [last_To:];tag=[call_number]
    [last_Call-ID:]
    [last_CSeq:]
    [last_Record-Route:]
    Contact: <sip:bob@[local_ip]:[local_port]>
    Content-Length: 0
  ]]></send>
  <!-- Two proxy workers could otherwise swap the 180 and the 200. -->
  <pause milliseconds="20"/>
  <send retrans="500"><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:];tag=[call_number]
    [last_Call-ID:]
    [last_CSeq:]
    [last_Record-Route:]
    Contact: <sip:bob@[local_ip]:[local_port]>
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- [call_number] 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=audio [media_port] RTP/AVP 0
    a=rtpmap:0 PCMU/8000
  ]]></send>
  <!-- Any pause of 500 ms makes the proxy repeat its INVITE, and the caller its ACK (RFC 3261
       17.1.1.2, 13.2.2.4). SIPp would drop the call for either, and then leave its BYE unanswered. -->
  <recv request="INVITE" optional="global"/>
  <recv request="ACK"/>
  <recv request="ACK" optional="global"/>
  <recv request="BYE"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>
  <!-- Timer J: a repeated BYE gets the 200 again (RFC 3261 17.2.2). -->
  <timewait milliseconds="32000"/>
</scenario>
