package ussi_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/as/mcid"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/testkit/boxtest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

func screens(pairs ...string) topology.Option {
	return topology.With(func(n *topology.Network) {
		for i := 0; i < len(pairs); i += 2 {
			n.USSD = append(n.USSD, topology.USSD{Code: pairs[i], Text: pairs[i+1]})
		}
	})
}

var menu = screens("*100*?#", "Not {reply}.", "*100#", "1 or 2?", "*100*1#", "One.", "*100*2#", "Sure?", "*100*2*1#", "Two.")

func open(t *testing.T, options ...topology.Option) (box *imsbox.Box, alice *imsbox.UE) {
	t.Helper()
	box = imsbox.New(t, topology.Default(), options...)
	return box, box.UE("alice")
}

func TestAMenuWorksInBothDirectionsInEveryKindOfNetwork(t *testing.T) {
	abroad := func(change func(*topology.Subscriber)) topology.Option {
		return topology.With(func(n *topology.Network) {
			n.Operators = append(n.Operators, topology.Operator{Name: "other"})
			change(n.Subscriber("alice"))
		})
	}
	all := []mmtel.BarringRule{{}}
	for name, option := range map[string]topology.Option{
		"another operator": abroad(func(s *topology.Subscriber) { s.Operator = "other" }),
		"roaming":          abroad(func(s *topology.Subscriber) { s.Visiting = "other" }),
		"barring and diversion": topology.WithMMTel("alice", mmtel.Settings{
			OIR: mmtel.Permanent, OIP: mmtel.NotPresented, Barring: mmtel.Barring{Incoming: all, Outgoing: all},
			Diversion: mmtel.Diversion{Rules: []mmtel.DiversionRule{{To: "bob"}}},
		}),
		"MCID":              topology.WithMCID("alice", mcid.Permanent),
		"a chain":           topology.WithService("own", nil, "alice"),
		"continuity":        topology.WithATCF("alice"),
		"a second device":   topology.WithSubscriber("alice", func(s *topology.Subscriber) { s.Devices = []topology.Device{{Name: "tablet"}} }),
		"the name is taken": topology.WithNewSubscribers("ussd"),
		"IPv6":              topology.With(func(n *topology.Network) { n.IPv6 = true }),
	} {
		t.Run(name, func(t *testing.T) {
			box, alice := open(t, menu, option)
			for _, begin := range []func(){func() { alice.SendUSSD("*100#") }, func() { box.PushUSSD("alice", "*100#") }} {
				begin()
				assert.True(t, alice.ExpectUSSD("1 or 2?").Asks)
				alice.ReplyUSSD("1")
				assert.False(t, alice.ExpectUSSD("One.").Asks)
				box.Settle()
			}
			assert.Equal(t, "One.", alice.DialCode("*100*1#"))
			alice.ExpectNothing(time.Second)
			assert.Empty(t, box.MCIDRecords())
		})
	}
}

func TestTheScreensOfAMenu(t *testing.T) {
	_, alice := open(t, menu, screens("*7#", "{name} {number} {credit} [{reply}]"), topology.WithData("alice", "credit", "5 €"))
	say := func(code string, turns ...string) {
		t.Helper()
		alice.SendUSSD(code)
		for i, turn := range turns {
			if i%2 == 0 {
				assert.Equal(t, i < len(turns)-1, alice.ExpectUSSD(turn).Asks)
			} else {
				alice.ReplyUSSD(turn)
			}
		}
	}
	say("*100#", "1 or 2?", "2", "Sure?", "9", "Sure?", "1", "Two.")
	say("*100#", "1 or 2?", "<{name}>*", "Not <{name}>*.")
	say("*100*2#", "Sure?", "1", "Two.")
	say("*100*77#", "Not 77.")
	say("*7#", "alice +12025550101 5 € []")
	say("*#100#", "Your number is +12025550101.")
	for _, code := range []string{"*100*1*1#", "*10#", "#100#", "*1000#"} {
		alice.Expecting(404).SendUSSD(code)
		assert.Equal(t, "no service has the code "+code, alice.Expecting(404).DialCode(code))
	}
}

func TestTheTopologysCodesGoBeforeTheBoxsAndAUsersServerBeforeBoth(t *testing.T) {
	own := as.USSD("*43#", func(d *as.Dialogue) { d.End("server") })
	_, alice := open(t, screens("*#100#", "secret", "*#21#", "screen", "*43#", "screen"),
		topology.WithMMTel("alice", mmtel.Settings{}), topology.WithService("own", own, "alice"))
	assert.Equal(t, "secret", alice.DialCode("*#100#"))
	assert.Equal(t, "screen", alice.DialCode("*#21#"))
	assert.Equal(t, "server", alice.DialCode("*43#"))
}

func TestAServiceInGoGetsItsArguments(t *testing.T) {
	echo := func(d *as.Dialogue) { d.End(d.User.Name + " " + d.Code + " " + strings.Join(d.Args, ",")) }
	box, alice := open(t, menu, topology.WithUSSD("*5#", echo), topology.WithUSSD("*100*3#", echo))
	assert.Equal(t, "alice *5*1*2# 1,2", alice.DialCode("*5*1*2#"))
	box.PushUSSD("alice", "*5*7#")
	alice.ExpectUSSD("alice *5*7# 7")
	box.Settle()
	alice.SendUSSD("*100#")
	alice.ExpectUSSD("1 or 2?")
	alice.ReplyUSSD("3")
	alice.ExpectUSSD("alice *100#")
}

func TestOnlyAUserAtHomeReachesTheServer(t *testing.T) {
	box, alice := open(t, topology.WithMMTel("bob", mmtel.Settings{Barring: mmtel.Barring{Outgoing: []mmtel.BarringRule{{}}}}))
	domain := box.Topology().Operators[0].Domain
	box.Peer("nni").Send(sip.INVITE, "sip:*33%23@"+domain, sip.With("P-Asserted-Identity", "<"+alice.URI()+">")).Expect(404)
	alice.Expecting(404).SendMessage("*33#", "no call")
	alice.Expecting(404).Call("*98")
	call := alice.Call("sip:*33%23@partner.example")
	box.Peer("nni").Expect(sip.INVITE).Reply(486)
	call.ExpectResponse(486)
	box.UE("bob").Expecting(603).Call("sip:*33%23@partner.example")
}

func TestAStoppedServerIsNoUnknownCode(t *testing.T) {
	box, alice := open(t)
	box.Inject(topology.Faults{Outages: []topology.Outage{{Kind: topology.Stop, Nodes: []string{"ussd"}}}})
	box.Settle()
	call := alice.Call("*#21#")
	box.Wait(10 * time.Second)
	assert.True(t, call.Ended())
	call.ExpectResponse(408)
}

func TestMisuseNamesItsCause(t *testing.T) {
	for want, test := range map[string]func(*imsbox.Box){
		`"100" is no service code`:             func(b *imsbox.Box) { b.UE("alice").SendUSSD("100") },
		`"bob" is no service code`:             func(b *imsbox.Box) { b.UE("alice").DialCode("bob") },
		`"x" is no service code`:               func(b *imsbox.Box) { b.PushUSSD("alice", "x") },
		"no USSD service with the code *9#":    func(b *imsbox.Box) { b.PushUSSD("alice", "*9#") },
		"it is in no USSD dialogue":            func(b *imsbox.Box) { b.UE("alice").ReplyUSSD("1") },
		"to leave its USSD dialogue":           func(b *imsbox.Box) { b.UE("alice").CancelUSSD() },
		"the network has asked nothing":        func(b *imsbox.Box) { b.UE("alice").SendUSSD("*100#"); b.UE("alice").ReplyUSSD("1") },
		"in a USSD dialogue already":           func(b *imsbox.Box) { b.UE("alice").SendUSSD("*100#"); b.UE("alice").SendUSSD("*100#") },
		"has 1001 characters":                  func(b *imsbox.Box) { b.UE("alice").ReplyUSSD(strings.Repeat("1", 1001)) },
		`it shows the USSD question "1 or 2?"`: func(b *imsbox.Box) { b.UE("alice").SendUSSD("*100#"); b.UE("alice").ExpectUSSDError() },
		`it shows the USSD text "One."`:        func(b *imsbox.Box) { b.UE("alice").SendUSSD("*100*1#"); b.UE("alice").ExpectUSSD("Two.") },
		"which no step has expected": func(b *imsbox.Box) {
			b.UE("alice").SendUSSD("*100*1#")
			b.Settle()
			b.UE("alice").ExpectNothing(time.Second)
		},
		"no service has the code *9#": func(b *imsbox.Box) { b.UE("alice").DialCode("*9#") },
	} {
		assert.Contains(t, boxtest.Failure(test, menu), want)
	}
}

func TestABadMenuIsRefusedWithItsPlace(t *testing.T) {
	for want, option := range map[string]topology.Option{
		"ussd[0].code: `100` is no service code":     screens("100", "a"),
		"ussd[1].code: the code *1# comes twice":     screens("*1#", "a", "*1#", "b"),
		"ussd[0]: a code needs either a text":        topology.WithUSSD("*1#", nil),
		"ussd[0].text: the text has 1001 characters": screens("*1#", strings.Repeat("a", 1001)),
		"no subscriber's data has the key `naam`":    screens("*1#", "{naam}"),
	} {
		_, err := topology.Build(topology.Default(), option)
		assert.ErrorContains(t, err, want)
	}
}
