package capfile

import (
	"bytes"
	"cmp"
	"strings"

	"github.com/imsbox/imsbox/internal/ss7/m3ua"
	"github.com/imsbox/imsbox/isup"
	"github.com/imsbox/imsbox/sip"
)

// likeness weighs what a request has kept of one that its sender received.
func likeness(m, in *Message) int {
	msg := m.Parsed
	if in.Protocol == ISUP {
		return points(dials(in, msg), 4)
	}
	other := in.Parsed
	same := func(part func(*sip.Message) string, n int) int {
		return points(part(msg) != "" && part(msg) == part(other), n)
	}
	return same((*sip.Message).CallID, 8) + same(markOf, 8) + same(wayBack, 8) + same(mediaOf, 4) +
		points(len(msg.Body) > 0 && bytes.Equal(msg.Body, other.Body), 2) +
		points(sameUser(msg.From().URI, other.From().URI), 2) +
		points(sameUser(msg.URI, other.URI) || sameUser(msg.To().URI, other.To().URI), 2)
}

// markOf returns what is meant to stay the same from end to end: the charging identifier, or Session-ID.
func markOf(msg *sip.Message) string {
	session, _ := sip.SplitParams(msg.Get("Session-ID"))
	return cmp.Or(sip.Params(";"+msg.Get("P-Charging-Vector")).Value("icid-value"), session)
}

// wayBack returns the last Route, by which an S-CSCF knows a request that an AS sends back.
func wayBack(msg *sip.Message) string {
	routes := msg.Values("Route")
	if len(routes) == 0 {
		return ""
	}
	return routes[len(routes)-1]
}

// mediaOf returns the first address and the first port in a message's SDP.
func mediaOf(msg *sip.Message) string {
	var address, port string
	for line := range strings.Lines(string(msg.SDP())) {
		switch fields := strings.Fields(line); {
		case len(fields) < 3:
		case strings.HasPrefix(line, "c="):
			address = cmp.Or(address, fields[2])
		case strings.HasPrefix(line, "m="):
			port = cmp.Or(port, fields[1])
		}
	}
	return strings.TrimSpace(address + " " + port)
}

func userOf(u sip.URI) string {
	user, _, _ := strings.Cut(u.User, ";")
	return user
}

func sameUser(a, b sip.URI) bool { return sameNumber(userOf(a), userOf(b)) }

// sameNumber allows for a prefix that one has and the other lacks.
func sameNumber(a, b string) bool {
	if a == b {
		return a != ""
	}
	a, b = strings.TrimLeft(a, "+0"), strings.TrimLeft(b, "+0")
	return min(len(a), len(b)) >= significantDigits && (strings.HasSuffix(a, b) || strings.HasSuffix(b, a))
}

// dials reports whether an IAM and an INVITE are for the same number.
func dials(iam *Message, invite *sip.Message) bool {
	msg, _ := m3ua.DecodeISUP(iam.Data)
	called, _ := isup.Find[isup.CalledNumber](msg)
	return sameNumber(strings.TrimRight(called.Digits, "Ff"), userOf(invite.URI))
}
