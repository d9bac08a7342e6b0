package sms

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/sip"
)

func TestAMessageInWords(t *testing.T) {
	for _, c := range []struct {
		rp           RP
		gist, fields string
	}{
		{
			RP{Ref: 7, Centre: "+1", TP: &TP{Type: Submit, Ref: 9, Party: "2", Report: true, Repeat: true, Data: UserData{Body: "a\nb"}}},
			`SMS "a\nb"`, `RP-DATA, reference 7
Service centre: +1
SMS-SUBMIT to "2", reference 9
The sender wants a status report
It was sent before
Text (GSM alphabet): "a\nb"`,
		},
		{
			RP{ToPhone: true, Centre: "+1", TP: &TP{Type: Deliver, Party: "Bank", Stamp: noon, Data: UserData{UCS2, "\x05\x00\x03\x09\x02\x01", "\x04\x4f"}}},
			`SMS 1/2 "я"`, `RP-DATA, reference 0
Service centre: +1
SMS-DELIVER from "Bank"
Time stamp: 2026-03-14T12:30:59Z
Part 1 of 2 of the text 9
Text (UCS-2): "я"`,
		},
		{
			RP{ToPhone: true, Centre: "+1", TP: &TP{Type: StatusReport, Ref: 9, Party: "2", Stamp: noon, Done: noon, Status: Expired}},
			"SMS expired", `RP-DATA, reference 0
Service centre: +1
SMS-STATUS-REPORT on reference 9 to "2": expired
Time stamp: 2026-03-14T12:30:59Z`,
		},
		{RP{Kind: Ack, Ref: 7, TP: &TP{Type: DeliverReport}}, "RP-ACK", "RP-ACK, reference 7\nSMS-DELIVER-REPORT"},
		{RP{Kind: Error, Ref: 7, Cause: Barred}, "RP-ERROR 10", "RP-ERROR, reference 7\nRefused with cause 10, barred"},
		{RP{Kind: MemoryAvailable, ToPhone: true}, "malformed SMS", "Does not decode: the message type 7 is reserved"},
	} {
		body := c.rp.Bytes()
		assert.Equal(t, c.gist, Gist(body))
		assert.Equal(t, fmt.Sprintf("%s\nOctets: % x\n", c.fields, body), Describe(body))
	}
}

func TestOnlyABodyThatIsAShortMessageIsPutInWords(t *testing.T) {
	ack := RP{Kind: Ack, Ref: 7}
	packet := func(edit sip.Edit) string {
		return string(message(sip.With("Via", "SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK1"), sip.With("From", "<tel:2>;tag=1"), sip.With("To", "<tel:1>"),
			sip.With("Call-ID", "1"), sip.With("CSeq", "1 MESSAGE"), edit).Bytes())
	}
	plain := packet(ack.AsBody())
	assert.Equal(t, strings.TrimSuffix(plain, "\x02\x07")+"RP-ACK, reference 7\nOctets: 02 07\n", Legible([]byte(plain)))
	for _, other := range []string{packet(besideAText(ack)), packet(sip.With("Accept", ContentType)), plain + "more", ContentType, "hello"} {
		assert.Equal(t, other, Legible([]byte(other)))
	}
}
