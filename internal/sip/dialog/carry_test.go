package dialog_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/sip"
)

func TestCarryOverCopiesAllButWhatEachLegHasForItself(t *testing.T) {
	from := (&sip.Message{Method: sip.INVITE}).Apply(sip.With("Subject", "lunch"), sip.With("Contact", "<sip:far>"), sip.With("Rack2", "x"), sdp("a1"))
	for _, name := range []string{"Via", "from", "TO", "Call-ID", "CSeq", "Route", "Record-Route", "Max-Forwards", "RSeq", "RAck"} {
		from.Add(name, "theirs")
	}
	to := (&sip.Message{Method: sip.INVITE}).Apply(sip.With("Call-ID", "ours"), sip.With("Contact", "<sip:near>"))
	dialog.CarryOver(to, from)
	assert.Equal(t, "INVITE  SIP/2.0\r\nCall-ID: ours\r\nSubject: lunch\r\nContact: <sip:far>\r\nRack2: x\r\n"+
		"Content-Type: application/sdp\r\nContent-Length: 2\r\n\r\na1", to.String())

	dialog.CarryOver(to, &sip.Message{})
	assert.Equal(t, "<sip:far>", to.Get("Contact"), "there is none to take its place")
}

func TestCarryOverLeavesAContactOnlyWhereItMeansSomething(t *testing.T) {
	for _, c := range []struct {
		to   sip.Message
		want bool
	}{
		{sip.Message{Method: sip.UPDATE}, true}, {sip.Message{Method: sip.OPTIONS, Status: 200}, true},
		{sip.Message{Method: sip.MESSAGE, Status: 300}, true}, {sip.Message{Method: sip.MESSAGE, Status: 400}, false},
		{sip.Message{Method: sip.BYE}, false},
	} {
		dialog.CarryOver(&c.to, new(sip.Message).Apply(sip.With("Contact", "<sip:far>")))
		assert.Equal(t, c.want, c.to.Has("Contact"), c.to.Summary())
	}
}

// RFC 3891 3, RFC 4538 3
func TestRenameNamesTheDialogsOfTheNextHop(t *testing.T) {
	naming := func(replaces, target string) *sip.Message {
		to := sip.Address{URI: sip.MustParseURI("sip:c@c").WithHeader("Replaces", replaces)}
		return new(sip.Message).Apply(sip.With("Replaces", replaces), sip.With("Target-Dialog", target), sip.With("Refer-To", to.String()))
	}
	for reference, want := range map[string]*sip.Message{
		"known": naming("far;to-tag=r;from-tag=l", "far;local-tag=r;remote-tag=l"), "unknown": naming("unknown", "unknown"),
	} {
		for i, field := range naming(reference, reference).Headers {
			req := &sip.Message{Headers: []sip.Header{field}}
			dialog.Rename(req, func(value string) (sip.DialogID, bool) {
				return sip.DialogID{CallID: "far", LocalTag: "l", RemoteTag: "r"}, value == "known"
			})
			assert.Equal(t, want.Headers[i:i+1], req.Headers)
		}
	}
}
