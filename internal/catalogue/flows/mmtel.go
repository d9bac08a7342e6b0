package flows

import (
	"fmt"
	"slices"
	"strings"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/catalogue/purpose"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// telephony returns the scenarios of the telephony server.
func telephony() []purpose.TP {
	return purpose.Group(purpose.TP{IUT: "mmtel"}, slices.Concat(identityServices(), diversionKinds(), diversionOptions(), waitingServices(),
		barringServices(), transferServers(), transferInteractions(), conferences(), rosters())...)
}

// served is the subscription of a user who has the server and no service.
func served(user string) topology.Option { return topology.WithMMTel(user, mmtel.Settings{}) }

var withDave = topology.With(func(n *topology.Network) {
	if n.Subscriber("dave") == nil {
		n.Subscribers = append(n.Subscribers, topology.Subscriber{Name: "dave"})
	}
})

func when(name string, run func(*imsbox.Box), options ...topology.Option) purpose.Variant {
	return purpose.Variant{Name: name, Run: run, Options: options}
}

// phones are the three default users' UEs, and the server's links.
type phones struct {
	*imsbox.Box
	alice, bob, carol *imsbox.UE
	iut               *imsbox.Tap
}

// switchOn registers the three UEs.
func switchOn(box *imsbox.Box) phones {
	return phones{Box: box, alice: box.UE("alice"), bob: box.UE("bob"), carol: box.UE("carol"), iut: box.Tap("mmtel")}
}

// beginWithPhones is switchOn as the whole preamble.
func beginWithPhones(box *imsbox.Box) phones {
	p := switchOn(box)
	box.Begin()
	return p
}

// talk sets up a call, and returns its two ends.
func talk(caller, callee *imsbox.UE, edits ...sip.Edit) (out, in *imsbox.Call) {
	out = caller.Call(callee.Name(), edits...)
	in = callee.ExpectCall()
	in.Answer()
	out.ExpectAnswer()
	return out, in
}

// hearEachOther verifies that speech would flow both ways between two calls.
func (p phones) hearEachOther(a, b *imsbox.Call) {
	p.Settle()
	var err error
	if x, y := a.Media(), b.Media(); !a.Established() || !b.Established() ||
		x.Remote != y.Local || y.Remote != x.Local || !x.Sends || !x.Receives || !y.Sends || !y.Receives {
		err = fmt.Errorf("one end has %+v, the other %+v", x, y)
	}
	p.Verify("speech flows both ways between the two ends", err)
}

// nameless checks that no byte of a message holds the user's name or number.
func (p phones) nameless(user string) imsbox.Check {
	number := string(p.Topology().Subscriber(user).Number)[1:]
	return imsbox.That("does not name "+user, func(m *sip.Message) error {
		for line := range strings.Lines(m.String()) {
			if strings.Contains(line, user) || strings.Contains(line, number) {
				return fmt.Errorf("it has %q", strings.TrimSpace(line))
			}
		}
		return nil
	}, sip.With("Subject", user), sip.WithPart(sip.Part{Type: "text/plain", Body: []byte(number)}))
}
