package dialog_test

import (
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/sip"
)

// search returns the requests that follow one to sip:a@x. A user that is not listed is busy.
func search(answer func(user string) (int, string)) (sent []string) {
	var r dialog.Redirection
	req := sip.NewRequest(sip.INVITE, sip.MustParseURI("sip:a@x")).Apply(sip.With("CSeq", "1 INVITE"), sip.With("From", "me"))
	for {
		status, contacts := answer(req.URI.User)
		if req = r.Next(req, sip.NewResponse(req, status).Apply(sip.With("Contact", contacts))); req == nil {
			return sent
		}
		sent = append(sent, strconv.Itoa(req.CSeq())+" "+req.URI.String()+" "+req.Get("From")+req.Get("Subject"))
	}
}

// RFC 3261 8.1.3.4.
func TestRedirectionTriesEachPlaceOnceInOrderOfQ(t *testing.T) {
	assert.Equal(t, []string{"2 sip:c@x me!", "3 sip:d@x me", "4 sip:b@x me"}, search(func(user string) (int, string) {
		switch user {
		case "a":
			return 302, "<sip:b@x>;q=0.1, <mailto:m@x>, <sip:c@x;method=BYE?Subject=!&From=you>;q=0.9, <sip:gone@x>;expires=0"
		case "c":
			return 300, "<sip:a@x>, <sip:b@x>, <sip:d@x>;q=0.5"
		}
		return 486, ""
	}))
}

func TestRedirectionEnds(t *testing.T) {
	assert.Len(t, search(func(user string) (int, string) { return 302, "<sip:" + user + "a@x>" }), 8)
	assert.Empty(t, search(func(string) (int, string) { return 380, "<sip:b@x>" }))
	assert.Len(t, search(func(user string) (int, string) {
		return map[string]int{"a": 302, "b": 603}[user], "<sip:b@x>, <sip:c@x>"
	}), 1)
}

// RFC 3261 8.1.3.4
func TestWhichFailuresASearchGoesOnFrom(t *testing.T) {
	for status, want := range map[int]int{300: 3, 399: 3, 305: 2, 380: 2, 400: 2, 599: 2, 487: 1, 600: 1} {
		assert.Len(t, search(func(user string) (int, string) {
			switch user {
			case "a":
				return 302, "<sip:b@x>, <tel:+1>"
			case "b":
				return status, "<sip:c@x>"
			}
			return 486, ""
		}), want, status)
	}
}

func TestAQOutOfRangeCountsAsOne(t *testing.T) {
	assert.Equal(t, []string{"2 sip:c@x me", "3 sip:d@x me", "4 sip:e@x me", "5 sip:f@x me", "6 sip:g@x me", "7 sip:b@x me"}, search(func(string) (int, string) {
		return 302, "<sip:b@x>;q=0, <sip:g@x>;q=0.9, <sip:c@x>;q=1, <sip:d@x>;q=-1, <sip:e@x>;q=1.5, <sip:f@x>"
	}))
}

// RFC 3261 19.1.5
func TestARedirectedRequestIsTheFirstWithWhatItsContactAdds(t *testing.T) {
	req := sip.NewRequest(sip.INVITE, sip.MustParseURI("sip:a@x")).Apply(sip.With("Via", "v"), sip.With("CSeq", "1 INVITE"), sip.With("Call-Info", "<cid:1>"))
	var r dialog.Redirection
	second := r.Next(req, sip.NewResponse(req, 302).Apply(sip.With("Contact", "<sip:b@x?Call-Info=%3Ccid:2%3E>")))
	assert.Equal(t, "INVITE sip:b@x SIP/2.0\r\nCSeq: 2 INVITE\r\nCall-Info: <cid:1>\r\nCall-Info: <cid:2>\r\nContent-Length: 0\r\n\r\n", second.String())
	third := r.Next(second, sip.NewResponse(second, 302).Apply(sip.With("Contact", "<sip:c@x>")))
	assert.Equal(t, "INVITE sip:c@x SIP/2.0\r\nCSeq: 3 INVITE\r\nCall-Info: <cid:1>\r\nContent-Length: 0\r\n\r\n", third.String())
}
