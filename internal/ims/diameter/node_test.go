package diameter

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
)

const timeout = 3 * time.Second

// pair is a client and its server, which keeps each request and then does as serve says.
type pair struct {
	*engine.Engine
	client, server *Node
	serve          func(Request) error
	requests       []Request
}

func newPair(t *testing.T) *pair {
	p := &pair{Engine: engine.New(1), serve: func(r Request) error { r.Answer(Success, nil); return nil }}
	p.client = Listen(p.link("cscf", 1), nil)
	p.server = Listen(p.link("hss", 2), func(r Request) error {
		p.requests = append(p.requests, r)
		return p.serve(r)
	})
	t.Cleanup(func() { assert.Empty(t, p.Leaks()) })
	return p
}

func (p *pair) link(name string, number byte) Link {
	host := p.AddHost(trace.Node{Name: name, Addr: netip.AddrFrom4([4]byte{192, 0, 2, number})}, name+".home")
	return Link{Host: host, Self: Peer{host.Domain, "home", netip.AddrPortFrom(host.Addr, Port)}, Timeout: timeout}
}

// ending is how and when a request ended.
type ending struct {
	answer Message
	err    error
	after  time.Duration
}

// ask sends an LIR, and returns each outcome of the next second.
func (p *pair) ask() *[]ending {
	var endings []ending
	start := p.Elapsed()
	p.client.Begin(p.server.Self, Cx, LocationInfo, "")
	p.client.Ask(p.server.Self, func(m Message, err error) { endings = append(endings, ending{m, err, p.Elapsed() - start}) })
	p.RunFor(time.Second)
	return &endings
}

// lines returns the AVPs in words, without the header.
func lines(m Message) []string { return strings.Split(strings.TrimSpace(m.String()), "\n")[1:] }

// RFC 6733 3 and 8.8, TS 29.229 5.3
func TestWhatEveryRequestHas(t *testing.T) {
	p := newPair(t)
	now := uint32(p.Epoch.Unix())
	p.client.Begin(Peer{Realm: "home"}, Cx, LocationInfo, "")
	p.client.Tell(p.server.Self, nil)
	session := p.client.NewSession()
	p.client.Begin(p.server.Self, Rx, AA, session)
	p.client.Tell(p.server.Self, nil)
	p.RunFor(time.Second)

	require.Len(t, p.requests, 2)
	assert.Equal(t, Header{0xc0, 302, 16777216, 1, now<<20 + 1}, p.requests[0].Header)
	assert.Equal(t, []string{
		fmt.Sprintf("Session-Id: cscf.home;%d;1", now), "Vendor-Specific-Application-Id:", "  Vendor-Id: 3GPP (10415)", "  Auth-Application-Id: Cx (16777216)",
		"Auth-Session-State: no state maintained (1)", "Origin-Host: cscf.home", "Origin-Realm: home", "Destination-Realm: home",
	}, lines(p.requests[0].Message))
	assert.Equal(t, []string{
		fmt.Sprintf("Session-Id: cscf.home;%d;2", now), "Auth-Application-Id: Rx (16777236)",
		"Origin-Host: cscf.home", "Origin-Realm: home", "Destination-Host: hss.home", "Destination-Realm: home",
	}, lines(p.requests[1].Message))
	assert.Equal(t, p.client.Self, p.requests[0].Sender())

	for range 12 {
		session = p.client.NewSession()
	}
	assert.Equal(t, fmt.Sprintf("cscf.home;%d;15", now+1), session)
}

// RFC 6733 6.2, 7.2
func TestWhatEveryAnswerHas(t *testing.T) {
	stateless := func(app string) []string {
		return []string{"Vendor-Specific-Application-Id:", "  Vendor-Id: 3GPP (10415)", "  Auth-Application-Id: " + app, "Auth-Session-State: no state maintained (1)"}
	}
	const success = "Result-Code: success (2001)"
	for _, c := range []struct {
		app     Application
		command Command
		result  Result
		flags   Flags
		want    []string
	}{
		{Cx, LocationInfo, Success, 0x40, append(stateless("Cx (16777216)"), success)},
		{Sh, ReadUserData, UserUnknown, 0x40, append(stateless("Sh (16777217)"), "Experimental-Result:", "  Vendor-Id: 3GPP (10415)", "  Experimental-Result-Code: user unknown (5001)")},
		{Rx, AA, Success, 0x40, []string{"Auth-Application-Id: Rx (16777236)", success}},
		{Rx, SessionTermination, Success, 0x40, []string{success}},
		{Cx, LocationInfo, TooBusy, 0x60, []string{"Result-Code: too busy (3004)"}},
	} {
		var b Builder
		b.Begin(Header{FlagRequest | FlagProxiable | FlagRetransmitted | reserved, c.command, c.app, 7, 9}).Text(SessionID, "s")
		b.Group(ProxyInfo, func() { b.Text(ProxyHost, "relay") }).Text(ProxyInfo, "no group")
		request, _ := Parse(b.End())
		answer := parsed(t, b.Answer(request, Peer{Host: "hss", Realm: "home"}, c.result))
		assert.Equal(t, Header{c.flags, c.command, c.app, 7, 9}, answer.Header)
		want := append(append([]string{"Session-Id: s"}, c.want...), "Origin-Host: hss", "Origin-Realm: home", "Proxy-Info:", "  Proxy-Host: relay")
		assert.Equal(t, want, lines(answer))
	}
}

// RFC 6733 7.3, 7.5
func TestARefusalNamesItsCause(t *testing.T) {
	for err, want := range map[error][]string{
		errors.New("the disk is full"):       {"Result-Code: unable to comply (5012)", "Error-Message: the disk is full"},
		Refuse(UnknownSessionID, "no %d", 7): {"Result-Code: unknown session (5002)", "Error-Message: no 7"},
		Missing(FlowNumber):                  {"Result-Code: missing AVP (5005)", "Error-Message: the message has no Flow-Number", "Failed-AVP:", "  Flow-Number: 0"},
		Missing(UserName):                    {"Result-Code: missing AVP (5005)", "Error-Message: the message has no User-Name", "Failed-AVP:", "  User-Name:"},
	} {
		got := lines(parsed(t, new(Builder).Refusal(Message{}, Peer{Host: "hss", Realm: "home"}, err)))
		assert.Equal(t, append([]string{want[0], "Origin-Host: hss", "Origin-Realm: home"}, want[1:]...), got)
	}
}

func TestARequestNeedsASessionAndAnOriginOfOneTo255Bytes(t *testing.T) {
	p := newPair(t)
	for _, code := range []Code{SessionID, OriginHost, OriginRealm} {
		for length, want := range map[int]Result{-1: MissingAVP, 0: InvalidAVPValue, 1: Success, 255: Success, 256: InvalidAVPValue} {
			b := p.client.builder.Begin(Header{Flags: FlagRequest, Command: AA})
			for _, each := range []Code{SessionID, OriginHost, OriginRealm} {
				if each != code {
					b.Text(each, "x")
				} else if length >= 0 {
					b.Text(each, strings.Repeat("x", length))
				}
			}
			answer, err := p.client.Exchange(p.server.Self)
			assert.Equal(t, want, answer.Result(), "%s of %d bytes", code, length)
			assert.Equal(t, want != Success, answer.In(FailedAVP).Has(code))
			if want == InvalidAVPValue {
				assert.EqualError(t, err, "the "+code.String()+" must have 1 to 255 bytes")
			}
		}
	}
}

func TestAMalformedRequestIsRefusedUnserved(t *testing.T) {
	p := newPair(t)
	p.client.Begin(p.server.Self, Cx, LocationInfo, "").Text(UARFlags, "x")
	_, err := p.client.Exchange(p.server.Self)
	assert.Equal(t, InvalidAVPLength, Refusal(err))
	assert.Empty(t, p.requests)
	assert.Equal(t, "its UAR-Flags cannot have 1 bytes", p.Trace.Packets[0].Problem)
	assert.Equal(t, []trace.Reason{{Text: "its UAR-Flags cannot have 1 bytes"}}, p.Trace.Packets[1].Why)
}

func TestAClientTakesNoRequest(t *testing.T) {
	p := newPair(t)
	p.server.Begin(p.client.Self, Cx, PushProfile, "")
	answer, err := p.server.Exchange(p.client.Self)
	assert.EqualError(t, err, "the Cx PPA says 3001 command unsupported")
	assert.Equal(t, "cscf takes no Cx PPR", answer.Text(ErrorMessage))
}

func TestOnlyAnApplicationsFailureIsARefusal(t *testing.T) {
	saying := func(text string) func(*Builder) { return func(b *Builder) { b.Text(ErrorMessage, text) } }
	for want, c := range map[string]struct {
		result, refusal Result
		fill            func(*Builder)
	}{
		"the Cx LIA says 5001 user unknown":     {UserUnknown, UserUnknown, nil},
		"the Cx LIA says 5012 unable to comply": {UnableToComply, UnableToComply, saying("")},
		"who is that":                           {UserUnknown, UserUnknown, saying(" who\r\n is  that")},
		"?":                                     {UserUnknown, UserUnknown, saying("?")},
		"the Cx LIA says 3004 too busy":         {TooBusy, 0, saying("later")},
		"the Cx LIA says 1 failure":             {1, 1, nil},
		"the Cx LIA says no result":             {0, 0, nil},
		"the Cx LIA is malformed: its LIA-Flags cannot have 1 bytes": {Success, 0, func(b *Builder) { b.Text(LIAFlags, "x") }},
	} {
		p := newPair(t)
		p.serve = func(r Request) error { r.Answer(c.result, c.fill); return nil }
		endings := *p.ask()
		require.Len(t, endings, 1)
		assert.EqualError(t, endings[0].err, want)
		assert.Equal(t, c.refusal, Refusal(endings[0].err), want)
	}
}

// RFC 6733 6.2.1
func TestARequestEndsOnceAndOnlyByItsOwnAnswer(t *testing.T) {
	p := newPair(t)
	p.serve = func(Request) error { return nil }
	endings := p.ask()
	request := p.requests[0]
	stranger, otherCommand, otherHop := request, request, request
	stranger.node, otherCommand.Command, otherHop.HopByHop = Listen(p.link("stranger", 3), nil), UserAuthorization, 99
	for _, r := range []Request{stranger, otherCommand, otherHop} {
		r.Answer(UserUnknown, nil)
	}
	request.Answer(FirstRegistration, nil)
	request.Answer(UserUnknown, nil)
	p.RunFor(time.Minute)
	require.Len(t, *endings, 1)
	require.NoError(t, (*endings)[0].err)
	assert.Equal(t, FirstRegistration, (*endings)[0].answer.Result())
}

func TestARequestThatNobodyAnswersFails(t *testing.T) {
	p := newPair(t)
	p.serve = func(Request) error { return nil }
	endings := p.ask()
	p.RunFor(time.Minute)
	assert.Equal(t, []ending{{err: errors.New("the Cx LIR had no answer in 3s"), after: timeout}}, *endings)

	p.client.Begin(p.server.Self, Sh, ReadUserData, "")
	_, err := p.client.Exchange(p.server.Self)
	require.EqualError(t, err, "the Sh UDR had no answer")

	p.server.Host.Crash()
	endings = p.ask()
	p.RunFor(time.Minute)
	require.Len(t, *endings, 1)
	require.ErrorIs(t, (*endings)[0].err, engine.ErrRefused)
	assert.Zero(t, (*endings)[0].after, "a refused connection is known at once")
}

func TestAReasonGoesWithTheNextMessageOnly(t *testing.T) {
	p := newPair(t)
	p.client.Begin(p.server.Self, Sh, ReadUserData, "")
	p.server.Whyf("6.1", "at %s", "once")
	_, err := p.client.Exchange(p.server.Self)
	require.NoError(t, err)
	p.client.Whyf("6.2", "asking")
	require.NoError(t, (*p.ask())[0].err)

	var reasons [][]trace.Reason
	for _, packet := range p.Trace.Packets {
		reasons = append(reasons, packet.Why)
	}
	assert.Equal(t, [][]trace.Reason{nil, {{Clause: "6.1", Text: "at once"}}, {{Clause: "6.2", Text: "asking"}}, nil}, reasons)
}

func TestWhatFollowsAnAnswerKeepsTheReasonsFromBeforeTheRequest(t *testing.T) {
	p := newPair(t)
	host := p.client.Host
	host.Why("5.3", "the user must be found")
	p.client.Begin(p.server.Self, Cx, LocationInfo, "")
	p.client.Ask(p.server.Self, func(Message, error) {
		assert.NoError(t, host.Send(engine.Flow{Transport: trace.UDP, Remote: p.server.Self.Addr}, []byte("INVITE")))
	})
	p.RunFor(time.Second)
	assert.Equal(t, []trace.Reason{{Clause: "5.3", Text: "the user must be found"}}, p.Trace.Packets[2].Why)
}

func TestAnAnswerEchoesOnlyAProxyInfoThatItCouldReadItself(t *testing.T) {
	for depth, echoed := range map[int]bool{16: true, 17: false} {
		request, _ := Parse(nested(depth).End())
		assert.Equal(t, echoed, parsed(t, new(Builder).Answer(request, Peer{}, Success)).Has(ProxyInfo))
	}
}
