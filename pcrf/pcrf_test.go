package pcrf_test

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/testkit/coretest"
	"github.com/imsbox/imsbox/pcrf"
)

type fill = func(*diameter.Builder)

// The values of Media-Type.
const audio, control = 0, 4

var elsewhere = netip.MustParseAddr("203.0.113.9")

// rx is a PCRF, and an outside P-CSCF that the test plays.
type rx struct {
	*coretest.Core
	pcscf *coretest.DiameterEnd
}

func start(t *testing.T) rx {
	core := coretest.Start(t)
	return rx{core, core.DiameterEnd("pcrf", diameter.Port)}
}

func (r rx) authorize(session string, fills ...fill) diameter.Message {
	return r.pcscf.Request(diameter.Rx, diameter.AA, session, fills...)
}

func (r rx) sessions() int { return r.Operator("").PCRF.Sessions() }

// heard returns the sessions of the requests that the P-CSCF has had since the last call.
func (r rx) heard() (sessions []string) {
	r.Settle()
	for _, m := range r.pcscf.Inbox {
		sessions = append(sessions, m.Text(diameter.SessionID))
	}
	r.pcscf.Inbox = nil
	return sessions
}

func at(addr netip.Addr) fill { return func(b *diameter.Builder) { b.FramedAddress(addr) } }

func number(code diameter.Code, n uint32) fill { return func(b *diameter.Builder) { b.Uint(code, n) } }

func media(kind uint32) fill {
	return func(b *diameter.Builder) {
		b.Group(diameter.MediaComponentDescription, func() { b.Uint(diameter.MediaType, kind) })
	}
}

func of(user string) fill {
	return func(b *diameter.Builder) {
		b.Group(diameter.SubscriptionID, func() { b.Text(diameter.SubscriptionIDData, user) })
	}
}

func TestASessionLastsFromItsFirstAARToItsSTR(t *testing.T) {
	r := start(t)
	assert.Equal(t, diameter.IPCANSessionNotAvailable, r.authorize("1").Result())
	answer := r.authorize("1", at(elsewhere))
	assert.Equal(t, diameter.Success, answer.Result())
	assert.Equal(t, []uint32{5}, coretest.Numbers(diameter.IPCANType, answer), "3GPP-EPS")
	assert.Equal(t, diameter.Success, r.authorize("1").Result())
	assert.Equal(t, diameter.Success, r.authorize("2", at(netip.MustParseAddr("2001:db8::1"))).Result())
	r.Engine.RunFor(time.Hour)
	assert.Equal(t, 2, r.sessions())

	assert.Equal(t, diameter.Success, r.pcscf.Request(diameter.Rx, diameter.SessionTermination, "1").Result())
	assert.Equal(t, diameter.UnknownSessionID, r.pcscf.Request(diameter.Rx, diameter.SessionTermination, "1").Result())
	assert.Equal(t, 1, r.sessions())
}

func TestOtherRequestsAreRefused(t *testing.T) {
	r := start(t)
	assert.Equal(t, diameter.ApplicationUnsupported, r.pcscf.Request(diameter.Gx, diameter.AA, "1").Result())
	assert.Equal(t, diameter.CommandUnsupported, r.pcscf.Request(diameter.Rx, diameter.ReAuth, "1").Result())
}

func TestASessionEndsAMinuteAfterItsLatestLifetime(t *testing.T) {
	r := start(t)
	lasting := func(seconds uint32) { r.authorize("1", at(elsewhere), number(diameter.AuthorizationLifetime, seconds)) }
	gone := func() bool { return r.sessions() == 0 }
	lasting(1)
	r.After(61*time.Second, gone)

	lasting(10)
	lasting(20)
	r.pcscf.Request(diameter.Rx, diameter.SessionTermination, "1")
	lasting(100)
	r.After(160*time.Second, gone)
}

func TestABearerIsConfirmedIfThatWasAskedForAndTheMediaAreFinal(t *testing.T) {
	r := start(t)
	lost, allocated := number(diameter.SpecificAction, diameter.BearerLost), number(diameter.SpecificAction, diameter.ResourcesAllocated)
	r.authorize("1", at(elsewhere), media(audio), lost)
	r.authorize("1", allocated, lost)
	r.authorize("1", media(audio), number(diameter.ServiceInfoStatus, diameter.Preliminary))
	assert.Empty(t, r.heard())

	r.authorize("1", media(audio))
	assert.Equal(t, []uint32{diameter.ResourcesAllocated}, coretest.Numbers(diameter.SpecificAction, r.pcscf.Inbox...))
	assert.Equal(t, []uint32{0}, coretest.Numbers(diameter.ReAuthRequestType, r.pcscf.Inbox...), "authorize only")
	assert.Equal(t, diameter.Rx, r.pcscf.Inbox[0].Application)
	assert.Equal(t, []string{"1"}, r.heard())
}

func TestALostBearerAbortsTheUsersMediaSessionsOldestFirst(t *testing.T) {
	r := start(t)
	alice := r.Phone("alice")
	var want []string
	for _, session := range strings.Split("hgfedcba", "") {
		r.authorize(session, at(alice.Addr), media(audio), media(control))
		want = append(want, session)
	}
	r.authorize("by name", at(elsewhere), of(alice.Self.String()))
	r.authorize("signalling", at(alice.Addr), media(control))
	r.authorize("another's", at(elsewhere), of("sip:bob@"+coretest.Domain))
	r.LoseBearer("alice")
	r.Settle()
	assert.Equal(t, []uint32{0}, coretest.Numbers(diameter.AbortCause, r.pcscf.Inbox[0]), "bearer released")
	assert.Equal(t, append(want, "by name"), r.heard())
	assert.Equal(t, 11, r.sessions(), "each waits for its STR")

	r.pcscf.Result = diameter.UnknownSessionID
	r.LoseBearer("alice")
	r.Settle()
	assert.Equal(t, 2, r.sessions())
}

func TestAnOwnPCSCFsSessionsAreFoundByAddressAlone(t *testing.T) {
	r := start(t)
	r.pcscf.Self.Addr = netip.AddrPortFrom(r.pcscf.Self.Addr.Addr(), diameter.ClientPort)
	r.authorize("tablet", at(elsewhere), of("sip:alice@"+coretest.Domain))
	r.LoseBearer("alice")
	assert.Empty(t, r.heard())
}

func TestThePCRFHoldsAtMost262144Sessions(t *testing.T) {
	r := start(t)
	pcrf.Occupy(r.Operator("").PCRF, 262143)
	assert.Equal(t, diameter.Success, r.authorize("last", at(elsewhere)).Result())
	refusal := r.authorize("one too many", at(elsewhere))
	assert.Equal(t, diameter.ResourcesExceeded, refusal.Result())
	assert.Contains(t, refusal.Text(diameter.ErrorMessage), "at most 262144 sessions")
}
