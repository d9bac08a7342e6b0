package mmtel

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/sip/confinfo"
	"github.com/imsbox/imsbox/sip"
)

func TestAReferralIsKeptForFiveMinutes(t *testing.T) {
	start, l := time.Unix(0, 0), ledger[string]{}
	last := start.Add(5*time.Minute - time.Nanosecond)
	l.put(start, "old", referral{by: "alice"})
	l.put(last, "new", referral{})
	r, ok := l.get(last, "old")
	assert.True(t, ok)
	assert.Equal(t, "alice", r.by)

	_, ok = l.get(start.Add(5*time.Minute), "old")
	assert.False(t, ok)
	l.put(start.Add(5*time.Minute), "newer", referral{})
	assert.NotContains(t, l, "old", "what has expired takes no room")
}

func TestARuleWithoutAnIDIsNamedByItsPlaceFromOne(t *testing.T) {
	assert.Equal(t, "rule 3", ruleName("", 2))
	assert.Equal(t, "rule night", ruleName("night", 2))
}

// RFC 4575 5.6 and IR.92 2.3.3.
func TestTheRosterShowsANameAndAURIOfUpTo128Characters(t *testing.T) {
	uri := func(length int) sip.URI {
		return sip.MustParseURI("sip:" + strings.Repeat("u", length-len("sip:@h")) + "@h")
	}
	name, anonymous := strings.Repeat("n", 128), sip.Address{Name: "Anonymous7", URI: sip.MustParseURI("sip:anonymous7@anonymous.invalid")}
	for _, c := range []struct{ who, want sip.Address }{
		{sip.Address{Name: name, URI: uri(128)}, sip.Address{Name: name, URI: uri(128)}},
		{sip.Address{Name: name + "n", URI: uri(7)}, sip.Address{Name: "sip:u@h", URI: uri(7)}},
		{sip.Address{URI: uri(7)}, sip.Address{Name: "sip:u@h", URI: uri(7)}},
		{sip.Address{Name: name, URI: uri(129)}, anonymous},
		{sip.Address{}, anonymous},
	} {
		assert.Equal(t, c.want, (&seat{number: 7, who: c.who}).shown())
	}
}

func TestTheCallsOfOneUserAreEndpointsOfOneEntry(t *testing.T) {
	alice := sip.Address{Name: "Alice", URI: sip.MustParseURI("sip:alice@h")}
	users := withEndpoint(withEndpoint(nil, &seat{number: 1, who: alice}, confinfo.Endpoint{}), &seat{number: 2, who: alice}, confinfo.Endpoint{})
	assert.Equal(t, []confinfo.User{{
		Entity: "sip:alice@h", Name: "Alice", Endpoints: []confinfo.Endpoint{{Entity: "sip:alice@h;endpoint=1"}, {Entity: "sip:alice@h;endpoint=2"}},
	}}, users)
}

func TestTheArgumentsOfACodeHaveTheirLimits(t *testing.T) {
	unchanged := func(uri sip.URI, _ string) sip.URI { return uri }
	c := &call{Session: &as.Session{Served: as.User{Number: "+1"}}, srv: &server{}}
	c.srv.config.Normalize = unchanged
	for kind, texts := range map[argument]map[string]bool{
		targetArg:   {strings.Repeat("2", 20): true, "+" + strings.Repeat("2", 20): true, strings.Repeat("2", 21): false, "2+2": false},
		groupArg:    {"10": true, "11": true, "12": false},
		secondsArg:  {"4": false, "5": true, "180": true, "181": false},
		passwordArg: {"123": false, "1234": true, "12345": false, "+123": false},
	} {
		for text, good := range texts {
			assert.Equal(t, good, c.readArgument(&command{}, kind, text) == nil, text)
		}
	}
	assert.EqualError(t, c.readArgument(&command{}, secondsArg, "4"), "a call may ring for 5 to 180 seconds, and not for 4")
	assert.EqualError(t, c.readArgument(&command{}, passwordArg, "4"), "a barring password has 4 digits")
}
