package mmtel_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/harness"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// zelda is the user who hides. None of her names can occur in a message by chance.
var zelda = topology.Subscriber{Name: "zelda", DisplayName: "Princess", Number: "+12025550177", IMSI: "001010000007777"}

const zeldasNumber = "tel:+12025550177"

// careless makes a phone name its user wherever a real one might.
func careless(m *sip.Message) {
	for _, name := range []string{"Subject", "Organization", "User-Agent", "Server"} {
		m.Set(name, "zelda")
	}
	m.Set("Call-Info", "<http://example.org/zelda.png>;purpose=icon")
	m.Set("Reply-To", "<sip:zelda@example.org>")
	m.Set("Warning", `399 zelda.example.org "zelda is here"`)
	if contact := m.Address("Contact"); !contact.URI.IsZero() {
		contact.Name, contact.Params = "Princess", contact.Params.With("+sip.instance", `"<urn:x:zelda>"`)
		m.Set("Contact", contact.String())
	}
	if body := m.SDP(); body != nil {
		body = bytes.Replace(body, []byte("\no=- "), []byte("\no=zelda "), 1)
		m.SetPart(sip.Part{Type: sip.TypeSDP, Body: bytes.Replace(body, []byte("\ns=-"), []byte("\ns=zelda"), 1)})
	}
}

// stage is a box with all its phones switched on, and the bytes that they get.
type stage struct {
	*testing.T
	*imsbox.Box
	run                      *harness.Run
	alice, bob, carol, zelda *imsbox.UE
}

type owner struct {
	*testing.T
	run **harness.Run
}

func (o owner) Attach(run *harness.Run) { *o.run = run }

func newStage(t *testing.T, options ...topology.Option) *stage {
	s := &stage{T: t}
	network := topology.Default()
	network.Subscribers = append(network.Subscribers, zelda)
	s.Box = imsbox.New(owner{t, &s.run}, network, options...)
	s.alice, s.bob, s.carol, s.zelda = s.UE("alice"), s.UE("bob"), s.UE("carol"), s.UE("zelda")
	return s
}

// leaks returns the lines that name zelda in all that has reached a node. What the
// node dialled is no secret from it.
func (s *stage) leaks(node, dialled string) []string {
	var lines []string
	for _, p := range s.run.Trace.Packets {
		if p.To != node {
			continue
		}
		for line := range strings.Lines(string(p.Data)) {
			rest := strings.ToLower(line)
			if dialled != "" {
				rest = strings.ReplaceAll(rest, dialled, "")
			}
			for _, secret := range []string{"zelda", "princess", "5550177", "0000007777"} {
				if strings.Contains(rest, secret) {
					lines = append(lines, fmt.Sprintf("packet %d: %s", p.ID, strings.TrimSpace(line)))
				}
			}
		}
	}
	return lines
}

func connect(caller, callee *imsbox.UE, target string, edits ...sip.Edit) (out, in *imsbox.Call) {
	out = caller.Call(target, edits...)
	in = callee.ExpectCall()
	in.Answer()
	out.ExpectAnswer()
	return out, in
}

// chat has each end change the session, and zelda hang up.
func chat(zelda, other *imsbox.Call) {
	zelda.Hold(careless)
	zelda.Resume(careless)
	other.Hold()
	other.Resume()
	zelda.HangUp(careless)
	other.ExpectHangUp()
}

func forwardTo(target string, when mmtel.Event) mmtel.Diversion {
	return mmtel.Diversion{Rules: []mmtel.Forward{{To: target, When: when}}}
}

func user(name string, settings mmtel.Settings) topology.Option {
	return topology.WithMMTel(name, settings)
}

type privacyCase struct {
	name     string
	settings mmtel.Settings // zelda's
	options  []topology.Option
	// strangers must learn nothing of zelda, beyond what they dialled.
	strangers []string
	dialled   string
	run       func(*stage)
}

var (
	oir       = mmtel.Settings{OIR: mmtel.Permanent}
	tir       = mmtel.Settings{TIR: mmtel.Permanent}
	transfers = mmtel.Settings{Transfer: mmtel.TransferOn}
	askID     = sip.With("Privacy", "id")
)

func options(o ...topology.Option) []topology.Option { return o }

var callerCases = []privacyCase{{
	name: "whole call", settings: oir, strangers: []string{"bob"},
	run: func(s *stage) {
		out, in := connect(s.zelda, s.bob, "bob", careless, sip.With("Privacy", "none"))
		s.Wait(20 * time.Minute) // past a session refresh
		chat(out, in)
	},
}, {
	name: "asked for in this call", strangers: []string{"bob"},
	run: func(s *stage) { chat(connect(s.zelda, s.bob, "bob", careless, askID)) },
}, {
	name: "cancelled", settings: oir, strangers: []string{"bob"},
	run: func(s *stage) {
		out := s.zelda.Call("bob", careless)
		s.bob.ExpectCall()
		out.Cancel(careless)
	},
}, {
	name: "diverted by a user with the override category", settings: oir, strangers: []string{"carol"},
	options: options(user("bob", mmtel.Settings{OIP: mmtel.Override, Diversion: forwardTo("carol", mmtel.Busy)})),
	run: func(s *stage) {
		out := s.zelda.Call("bob", careless)
		s.bob.ExpectCall().Reject(486)
		in := s.carol.ExpectCall()
		in.Answer()
		chat(out, in)
	},
}, {
	name: "diverting", strangers: []string{"carol"},
	settings: mmtel.Settings{OIR: mmtel.Permanent, Diversion: forwardTo("carol", mmtel.Always)},
	run: func(s *stage) {
		out, in := connect(s.alice, s.carol, zeldasNumber)
		out.Hold()
		in.HangUp()
	},
}, {
	name: "transferee", strangers: []string{"bob", "carol"}, options: options(user("bob", transfers)),
	run: func(s *stage) {
		_, in := connect(s.zelda, s.bob, "bob", careless, askID)
		in.TransferBlind("carol")
		out, target := s.zelda.ExpectReferredCall(), s.carol.ExpectCall()
		target.Answer()
		in.ExpectOutcome(200)
		chat(out, target)
	},
}, {
	name: "transferee of the server", settings: oir, strangers: []string{"bob", "carol"},
	options: options(user("bob", mmtel.Settings{Transfer: mmtel.TransferOn}),
		topology.WithHandset("zelda", func(h *topology.Handset) { h.RefuseTransfer = true })),
	run: func(s *stage) {
		out, in := connect(s.zelda, s.bob, "bob", careless)
		in.TransferBlind("carol")
		target := s.carol.ExpectCall()
		target.Answer()
		in.ExpectOutcome(200)
		chat(out, target)
	},
}, {
	name: "transferor", strangers: []string{"bob", "carol"}, settings: transfers,
	run: func(s *stage) {
		out, _ := connect(s.zelda, s.bob, "bob", careless, askID)
		out.TransferAssured("carol", careless)
		s.carol.ExpectCall().Answer()
		out.ExpectOutcome(200)
	},
}, {
	name: "transferor who hid from the target alone", strangers: []string{"carol"},
	run: func(s *stage) {
		first, _ := connect(s.zelda, s.bob, "bob")
		second, _ := connect(s.zelda, s.carol, "carol", careless, askID)
		first.TransferConsultative(second)
		first.ExpectOutcome(200)
	},
}, {
	name: "transfer target", settings: oir, strangers: []string{"alice", "bob"},
	run: func(s *stage) {
		_, first := connect(s.alice, s.bob, "bob")
		_, second := connect(s.zelda, s.bob, "bob", careless)
		first.TransferConsultative(second)
		out, in := s.alice.ExpectReferredCall(), s.zelda.ExpectCall()
		first.ExpectOutcome(200)
		chat(in, out)
	},
}, {
	name: "creator of a conference", settings: mmtel.Settings{OIR: mmtel.Permanent, Conference: true}, strangers: []string{"bob"},
	run: func(s *stage) {
		conference := s.zelda.StartConference(careless)
		conference.AddParty("bob", careless)
		s.bob.ExpectCall().Answer()
		conference.ExpectOutcome(200)
	},
}}

var calleeCases = []privacyCase{{
	name: "whole call", settings: tir, strangers: []string{"alice"}, dialled: "+12025550177",
	run: func(s *stage) {
		out := s.alice.Call(zeldasNumber)
		in := s.zelda.ExpectCall()
		in.Progress(careless)
		in.Answer(careless, sip.With("Privacy", "none"))
		s.Wait(20 * time.Minute)
		chat(in, out)
	},
}, {
	name: "connected identity", settings: mmtel.Settings{TIR: mmtel.Restricted}, strangers: []string{"alice"}, dialled: "+12025550177",
	run: func(s *stage) {
		out, in := connect(s.alice, s.zelda, zeldasNumber)
		in.SendIdentity("zelda", careless)
		chat(in, out)
	},
}, {
	name: "refused", settings: tir, strangers: []string{"alice"}, dialled: "+12025550177",
	run: func(s *stage) {
		out := s.alice.Call(zeldasNumber)
		s.zelda.ExpectCall().Reject(486, careless)
		out.ExpectResponse(486)
	},
}, {
	name: "not registered", settings: tir, strangers: []string{"alice"}, dialled: "+12025550177",
	run: func(s *stage) {
		s.zelda.Deregister()
		s.alice.Call(zeldasNumber).ExpectResponse(480)
	},
}, {
	name: "diverted to", settings: tir, strangers: []string{"alice"},
	options: options(user("bob", mmtel.Settings{Diversion: forwardTo("zelda", mmtel.Always)})),
	run: func(s *stage) {
		out := s.alice.Call("bob")
		in := s.zelda.ExpectCall()
		in.Answer(careless)
		chat(in, out)
	},
}, {
	name: "diverted to, and diverting", strangers: []string{"alice"},
	settings: mmtel.Settings{TIR: mmtel.Permanent, Diversion: forwardTo("carol", mmtel.NoAnswer)},
	options:  options(user("bob", mmtel.Settings{Diversion: forwardTo(zeldasNumber, mmtel.Always)}), user("carol", mmtel.Settings{})),
	run: func(s *stage) {
		out := s.alice.Call("bob")
		s.zelda.ExpectCall()
		s.Wait(20 * time.Second)
		s.carol.ExpectCall().Answer()
		out.ExpectParty("carol")
	},
}, {
	name: "transferee", settings: tir, strangers: []string{"alice", "carol"}, dialled: "+12025550177",
	run: func(s *stage) {
		out, _ := connect(s.alice, s.zelda, zeldasNumber)
		out.TransferBlind("carol")
		referred, target := s.zelda.ExpectReferredCall(), s.carol.ExpectCall()
		target.Answer()
		out.ExpectOutcome(200)
		chat(referred, target)
	},
}, {
	name: "transferor", settings: tir, strangers: []string{"alice", "carol"}, dialled: "+12025550177",
	run: func(s *stage) {
		_, in := connect(s.alice, s.zelda, zeldasNumber)
		in.TransferBlind("carol", careless)
		s.carol.ExpectCall().Answer()
		in.ExpectOutcome(200)
	},
}, {
	name: "transfer target", settings: tir, strangers: []string{"alice"}, options: options(user("bob", transfers)),
	run: func(s *stage) {
		_, first := connect(s.alice, s.bob, "bob")
		first.TransferBlind("zelda")
		out, in := s.alice.ExpectReferredCall(), s.zelda.ExpectCall()
		in.Answer(careless)
		first.ExpectOutcome(200)
		chat(in, out)
	},
}}

func TestARestrictedIdentityReachesNoOtherUE(t *testing.T) {
	for _, group := range []struct {
		service string
		cases   []privacyCase
	}{{"OIR", callerCases}, {"TIR", calleeCases}} {
		for _, c := range group.cases {
			t.Run(group.service+"/"+c.name, func(t *testing.T) {
				s := newStage(t, append(options(user("zelda", c.settings)), c.options...)...)
				c.run(s)
				s.Release()
				for _, stranger := range c.strangers {
					assert.Empty(t, s.leaks(stranger, c.dialled), "at "+stranger)
				}
			})
		}
	}
}

// Without this, the test above could pass because it looks in the wrong place.
func TestAnUnrestrictedIdentityIsFoundEverywhere(t *testing.T) {
	s := newStage(t, user("zelda", mmtel.Settings{}))
	chat(connect(s.zelda, s.bob, "bob", careless))
	found := strings.Join(s.leaks("bob", ""), "\n")
	for _, place := range []string{"From:", "P-Asserted-Identity:", "Contact:", "Warning:", "Call-Info:", "o=zelda", "s=zelda"} {
		require.Contains(t, found, place)
	}
}
