package explain

import (
	"encoding/binary"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket/layers"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

type fault = topology.FaultRule

// planted is a failure that is made in the box, and what explain must make of its capture.
type planted struct {
	name    string
	scene   func(*imsbox.Box)
	options []topology.Option
	// tap changes what is captured. It may be nil.
	tap func(*recording) *recording

	kind   Kind
	cause  *kind
	node   string
	status int
	// told marks a cause that only a Warning or Diameter can tell from its neighbours.
	told bool
}

func registers(f topology.Faults, edits ...sip.Edit) func(*imsbox.Box) {
	return func(box *imsbox.Box) {
		box.Inject(f)
		box.OfflineUE("alice").Async().Register(edits...)
	}
}

// dials has alice call, and leaves the call to its fate.
func dials(target string, f topology.Faults, edits ...sip.Edit) func(*imsbox.Box) {
	return func(box *imsbox.Box) {
		alice, _ := box.UE("alice"), box.UE("bob")
		box.Inject(f)
		alice.Async().Call(target, edits...)
	}
}

// rings has alice call bob, who then does something.
func rings(then func(box *imsbox.Box, out, in *imsbox.Call)) func(*imsbox.Box) {
	return func(box *imsbox.Box) {
		alice, bob := box.UE("alice"), box.UE("bob")
		out := alice.Call("bob")
		then(box, out, bob.ExpectCall())
	}
}

var talks = rings(func(box *imsbox.Box, out, in *imsbox.Call) {
	in.Answer()
	box.Wait(10 * time.Second)
	out.HangUp()
})

func handset(user string, change func(*topology.Handset)) []topology.Option {
	return []topology.Option{topology.WithHandset(user, change)}
}

var (
	none       = topology.Faults{}
	bobAnswers = handset("bob", func(h *topology.Handset) { h.AutoAnswer = true })
	byDigest   = []topology.Option{topology.WithSubscriber("alice", func(s *topology.Subscriber) { s.Auth = topology.Digest })}
	stranger   = "<sip:001019999999999@ims.mnc001.mcc001.3gppnetwork.org>"
)

func credentials(change func(*aka.Credentials)) sip.Edit {
	return func(m *sip.Message) {
		if cred, err := aka.ParseCredentials(m.Get("Authorization")); err == nil && cred.Response != "" {
			change(&cred)
			m.Set("Authorization", cred.String())
		}
	}
}

var spoilResponse = faults(fault{From: "alice", Message: "REGISTER", Edit: credentials(func(c *aka.Credentials) { c.Response = strings.Repeat("0", 32) })})

// stopsAfterChallenge is the capture of a UE that never answers its 401.
func stopsAfterChallenge(r *recording) *recording {
	challenge, _ := r.first("pcscf", "401")
	return r.without(func(p *trace.Packet) bool { return p.ID > challenge.ID })
}

func atChallenge(edit sip.Edit) func(*recording) *recording {
	return func(r *recording) *recording {
		return stopsAfterChallenge(r).edited(func(p *trace.Packet, m *sip.Message) {
			if p.To == "alice" && m.Status == 401 {
				edit(m)
			}
		})
	}
}

var plantedInRegistration = []planted{
	{name: "the HSS has another K", scene: registers(challengeWith(aka.Keys{K: [16]byte{1}})), cause: wrongKey, node: "scscf", status: 403},
	{name: "a wrong RES", scene: registers(spoilResponse), cause: wrongResponse, node: "scscf", status: 403},
	{name: "a wrong password", scene: registers(spoilResponse), options: byDigest, cause: wrongPassword, node: "scscf", status: 403},
	{
		name: "another realm", cause: oddCredentials, node: "scscf", status: -1,
		scene: registers(faults(fault{From: "alice", Message: "REGISTER", Edit: credentials(func(c *aka.Credentials) { c.Realm = "other.example" })})),
	},
	{
		name: "auts is spoilt on the way", cause: outOfStep, node: "scscf|hss", status: 403,
		options: handset("alice", func(h *topology.Handset) { h.SQN = topology.Key{0, 0, 0, 1, 0, 0} }),
		scene:   registers(faults(fault{From: "icscf", Message: "REGISTER", Edit: credentials(func(c *aka.Credentials) { c.AUTS = "AAAAAAAAAAAAAAAAAAA=" })})),
	},
	{name: "a stranger", scene: registers(none, sip.With("To", stranger)), cause: unknownUser, node: "icscf|hss", status: 403},
	{
		name: "another's public identity", cause: identityMismatch, node: "icscf|hss", status: 403, told: true,
		scene: func(box *imsbox.Box) { registers(none, sip.With("To", "<"+box.OfflineUE("bob").URI()+">"))(box) },
	},
	{
		name: "another domain", cause: wrongDomain, node: "pcscf", status: 403, told: true,
		scene: registers(none, func(m *sip.Message) { m.URI.Host = "ims.mnc01.mcc001.3gppnetwork.org" }),
	},
	{
		name: "unknown algorithms", cause: noCommonSecurity, node: "pcscf", status: 494,
		scene: registers(faults(fault{From: "alice", Header: "Security-Client", Value: "ipsec-3gpp;alg=rot13;spi-c=1111;spi-s=2222;port-c=5062;port-s=5064"})),
	},
	{
		name: "an ALG rewrites Security-Verify", cause: verifyMismatch, node: "pcscf", status: 494,
		scene: registers(faults(fault{From: "alice", Edit: replace("Security-Verify", "port-c=", "port-c=1")})),
	},
	{name: "silence after the 401", scene: registers(none), tap: stopsAfterChallenge, cause: noProtectedRegister, node: "alice", status: 401},
	{name: "no password", scene: registers(none), options: byDigest, tap: stopsAfterChallenge, cause: challengeIgnored, node: "alice", status: 401},
	{name: "IPsec is off", scene: registers(none), tap: atChallenge(sip.Without("Security-Server")), cause: noSecurityServer, node: "pcscf", status: 401},
	{name: "the P-CSCF picks its own cipher", scene: registers(none), tap: atChallenge(replace("Security-Server", "hmac-", "x-")), cause: noCommonSecurity, node: "pcscf", status: 401},
	{
		name: "ESP that gets no reply", scene: registers(none), cause: protectedIgnored, node: "pcscf", status: 401,
		tap: func(r *recording) *recording {
			r = stopsAfterChallenge(r)
			r.encrypt("alice", "pcscf", time.Second)
			return r
		},
	},
	{
		name: "the protected port ignores TCP", scene: registers(none), cause: protectedIgnored, node: "pcscf", status: 401,
		tap: func(r *recording) *recording {
			r = stopsAfterChallenge(r)
			for i := range 4 {
				r.extra = append(r.extra, ipPacket{1500 * time.Millisecond << i, ip(r.addr("alice"), r.addr("pcscf"), layers.IPProtocolTCP, &layers.TCP{SrcPort: 45061, DstPort: 5063, SYN: true})})
			}
			return r
		},
	},
	{name: "the 401 is lost", scene: registers(faults(fault{To: "alice", Message: "401", Drop: true})), cause: responseLost, node: "pcscf", status: 401},
	{name: "the P-CSCF is down", scene: registers(faults(fault{To: "pcscf", Drop: true})), cause: nodeSilent, node: "pcscf"},
	{name: "the S-CSCF is down", scene: registers(faults(fault{To: "scscf", Drop: true})), cause: nodeSilent, node: "scscf", status: -1},
	{name: "the HSS is down", scene: registers(faults(fault{To: "hss", Drop: true})), cause: hssSilent, node: "hss", status: -1, told: true},
	{name: "a closed port", scene: registers(faults(fault{To: "pcscf", Drop: true})), tap: refusing(layers.ICMPv4CodePort), cause: portClosed, node: "pcscf"},
	{name: "no route", scene: registers(faults(fault{To: "pcscf", Drop: true})), tap: refusing(layers.ICMPv4CodeHost), cause: hostUnreachable, node: "pcscf"},
	{name: "too brief", scene: registers(faults(fault{From: "alice", Edit: func(m *sip.Message) {
		m.Set("Expires", "1")
		replace("Contact", "expires=", "expires=1;x=")(m)
	}})), cause: intervalTooBrief, node: "scscf", status: 423},
}

func refusing(code uint8) func(*recording) *recording {
	return func(r *recording) *recording {
		p, _ := r.first("alice", "REGISTER")
		r.refuse(p.Sent, code, p.Src, p.Dst, p.Data)
		return r
	}
}

// firstFragments keeps only the first 1,000 bytes of each large datagram to a node.
func firstFragments(node string) func(*recording) *recording {
	return func(r *recording) *recording {
		id := uint16(0)
		r.cut = func(data []byte) []byte {
			if len(data) <= 820 || netip.AddrFrom4([4]byte(data[16:])) != r.addr(node) || layers.IPProtocol(data[9]) != layers.IPProtocolUDP {
				return data
			}
			id++
			binary.BigEndian.PutUint16(data[2:], 820)
			binary.BigEndian.PutUint16(data[4:], id)
			data[6] = 0x20 // more fragments
			return data[:820]
		}
		return r
	}
}

// withSpeech adds the RTP of an answered call, whose callee is deaf if the code is that of an ICMP error.
func withSpeech(back bool, code ...uint8) func(*recording) *recording {
	return func(r *recording) *recording {
		ack, _ := r.first("alice", "ACK")
		_, offer := r.first("alice", "INVITE")
		_, answer := r.first("bob", "183")
		from, _ := speechOf(offer)
		to, _ := speechOf(answer)
		r.speak(ack.Sent, from.Endpoint(), to.Endpoint())
		if back {
			r.speak(ack.Sent, to.Endpoint(), from.Endpoint())
		}
		for _, c := range code {
			r.refuse(ack.Sent+time.Second, c, from.Endpoint(), to.Endpoint(), make([]byte, 45))
		}
		return r
	}
}

var noCodecs = replaceInBody("AMR-WB", "X-WB", "AMR", "X-NB")

var plantedInCall = []planted{
	{name: "an unknown number", scene: dials("sip:nobody@ims.mnc001.mcc001.3gppnetwork.org", none), cause: unknownCallee, node: "icscf|hss", status: 404},
	{name: "a phone that is off", scene: dials("carol", none), cause: calleeNotRegistered, node: "icscf|hss", status: 480},
	{name: "an unknown domain", scene: dials("sip:x@nowhere.invalid", none), cause: unresolvable, node: "scscf", status: 404, told: true},
	{name: "no hops left", scene: dials("bob", faults(fault{From: "alice", Message: "INVITE", Header: "Max-Forwards", Value: "2"})), cause: routingLoop, node: "icscf", status: 483},
	{name: "an unknown extension", scene: dials("bob", none, sip.WithToken("Require", "x-magic")), cause: unsupported, node: "bob", status: 420},
	{name: "a bad Max-Forwards", scene: dials("bob", faults(fault{From: "alice", Message: "INVITE", Header: "Max-Forwards", Value: "many"})), cause: badRequest, node: "pcscf", status: 400},
	{name: "other codecs", scene: dials("bob", faults(fault{From: "alice", Message: "INVITE", Edit: noCodecs})), cause: noCommonCodec, node: "bob", status: 488},
	{name: "the callee is gone", scene: dials("bob", faults(fault{To: "bob", Drop: true})), cause: ueSilent, node: "bob", status: -1},
	{name: "the caller has no bearer", scene: dials("bob", none), options: handset("alice", func(h *topology.Handset) { h.NoBearer = true }), cause: bearerMissing, node: "alice", status: 580},
	{name: "the callee has no bearer", scene: dials("bob", none), options: handset("bob", func(h *topology.Handset) { h.NoBearer = true }), cause: bearerMissing, node: "bob", status: 580},
	{name: "no PRACK", scene: dials("bob", faults(fault{To: "alice", Message: "183", Drop: true})), cause: prackMissing, node: "alice", status: -1},
	{name: "the UPDATE is lost", scene: dials("bob", faults(fault{To: "bob", Message: "UPDATE", Drop: true})), options: handset("alice", func(h *topology.Handset) { h.BearerDelay = time.Second }), cause: ueSilent, node: "bob", status: -1},
	{name: "the ACK is lost in the core", scene: dials("bob", faults(fault{To: "scscf", Message: "ACK", Drop: true})), options: bobAnswers, cause: ackLost, node: "scscf", status: 200},
	{name: "the ACK is lost on the radio", scene: dials("bob", faults(fault{To: "bob", Message: "ACK", Drop: true})), options: bobAnswers, cause: ackLost, node: "bob", status: 200},
	{name: "the 200 is lost in the core", scene: dials("bob", faults(fault{To: "icscf", Message: "200 INVITE", Drop: true})), options: bobAnswers, cause: responseLost, node: "icscf", status: -1},
	{name: "busy", scene: rings(func(_ *imsbox.Box, _, in *imsbox.Call) { in.Reject(486) }), cause: busy, node: "bob", status: 486},
	{name: "declined", scene: rings(func(_ *imsbox.Box, _, in *imsbox.Call) { in.Reject(603) }), cause: declined, node: "bob", status: 603},
	{name: "deflected", scene: rings(func(_ *imsbox.Box, _, in *imsbox.Call) { in.Deflect("carol") }), cause: redirected, node: "bob", status: 302},
	{
		name: "an emergency call that the network refuses", scene: dials("112", faults()), cause: emergencyElsewhere, node: "pcscf", status: 380,
		options: []topology.Option{topology.WithEmergency(func(e *topology.Emergency) { e.Policy = topology.RefuseEmergency })},
	},
	{name: "nobody answers", scene: rings(func(box *imsbox.Box, _, _ *imsbox.Call) { box.Wait(10 * time.Minute) }), cause: noAnswer, node: "pcscf", status: -1},
	{
		name: "the caller gives up", cause: callerGaveUp, node: "alice", status: 487,
		scene: rings(func(box *imsbox.Box, out, _ *imsbox.Call) { box.Wait(20 * time.Second); out.Cancel() }),
	},
	{
		name: "the caller gives up on a silence", cause: ueSilent, node: "bob", status: -1,
		scene: func(box *imsbox.Box) {
			alice, _ := box.UE("alice"), box.UE("bob")
			box.Inject(faults(fault{To: "bob", Drop: true}))
			call := alice.Async().Call("bob")
			box.Wait(10 * time.Second)
			call.Async().Cancel()
		},
	},
	{
		name: "anonymous calls are barred", scene: dials("bob", none, sip.With("Privacy", "id")), cause: barred, node: "mmtel", status: 433,
		options: []topology.Option{topology.WithMMTel("bob", mmtel.Settings{Barring: mmtel.Barring{Anonymous: true}})},
	},
	{
		name: "the P-CSCF has restarted", cause: senderNotRegistered, node: "pcscf", status: 403, told: true,
		scene: func(box *imsbox.Box) {
			alice := box.UE("alice")
			box.Inject(topology.Faults{Outages: []topology.Outage{{Kind: topology.Stop, Nodes: []string{"pcscf"}, For: time.Second}}})
			box.Wait(2 * time.Second)
			alice.Async().Call("bob")
		},
	},
	{
		name: "the bearer is lost", cause: bearerLost, node: "pcscf", status: 200,
		scene: rings(func(box *imsbox.Box, _, in *imsbox.Call) {
			in.Answer()
			box.Wait(5 * time.Second)
			box.LoseBearer("alice")
		}),
	},
	{
		name: "the phone hears nothing", cause: mediaTimeout, node: "alice", status: 200,
		scene: rings(func(_ *imsbox.Box, out, in *imsbox.Call) {
			in.Answer()
			out.HangUp(sip.With("Reason", "RELEASE_CAUSE;cause=2"))
		}),
	},
	{
		name: "a session is not refreshed", cause: sessionExpired, node: "alice|bob", status: 200,
		options: handset("alice", func(h *topology.Handset) { h.SessionExpires = 2 * time.Minute }),
		scene: rings(func(box *imsbox.Box, _, in *imsbox.Call) {
			in.Answer()
			box.Inject(faults(fault{Message: "UPDATE", Drop: true}, fault{Message: "INVITE", Drop: true}))
			box.Wait(5 * time.Minute)
		}),
	},
	{
		name: "a server is down", scene: dials("bob", faults(fault{To: "mmtel", Drop: true})), cause: serverSilent, node: "mmtel", status: -1,
		options: []topology.Option{topology.WithIFC("bob", ifc.Criterion{Priority: 1, Server: "mmtel", Handling: ifc.Terminate})},
	},
	{
		name: "the exchange is congested", cause: circuitReleased, node: "pstn", status: -1,
		scene: func(box *imsbox.Box) {
			box.UE("alice").Async().Call("+13035550100")
			box.Exchange("pstn").ExpectCall().Release(34)
		},
	},
	{
		name: "encrypted media", cause: mediaRefused, node: "bob", status: 488, scene: dials("bob", faults(fault{To: "bob", Message: "INVITE", Edit: noCodecs})),
		tap: func(r *recording) *recording {
			return r.edited(func(_ *trace.Packet, m *sip.Message) {
				if m.IsRequest() {
					replaceInBody("X-WB", "AMR-WB", "X-NB", "AMR", "RTP/AVP", "RTP/SAVP")(m)
				}
			})
		},
	},
	{name: "the RTP port is closed", scene: talks, tap: withSpeech(false, layers.ICMPv4CodePort), cause: mediaUnreachable, node: "bob", status: 200},
	{
		name: "a loopback address in the SDP", scene: talks, cause: mediaUnreachable, node: "alice", status: 200,
		tap: func(r *recording) *recording {
			return r.edited(func(_ *trace.Packet, m *sip.Message) {
				replaceInBody("IP4 "+r.addr("alice").String(), "IP4 127.0.0.1")(m)
			})
		},
	},
}

var plantedElsewhere = []planted{
	{
		name: "a message loses a fragment", kind: Message, tap: firstFragments("bob"), cause: fragmentLost, node: "bob", status: -1,
		scene: func(box *imsbox.Box) {
			alice, _ := box.UE("alice"), box.UE("bob")
			box.Inject(faults(fault{To: "bob", Drop: true}))
			alice.Async().SendMessage("bob", strings.Repeat("x", 100))
		},
	},
	{name: "the NOTIFY is lost", kind: Subscription, scene: registers(faults(fault{To: "alice", Message: "NOTIFY", Drop: true})), cause: ueSilent, node: "alice", status: 200},
}

func TestEveryCauseIsPlanted(t *testing.T) {
	// These need more than one capture, and have tests of their own.
	covered := []*kind{opForOPc, resMangled, rightAnswerRefused, notForwarded, captureEnded, captureMissed, unreadable, beganEarlier}
	covered = append(covered, ussdTimeout, ussdError, smsRefused) // See ussd_test.go.
	for _, p := range allPlanted() {
		covered = append(covered, p.cause)
	}
	for _, refusal := range refusals {
		covered = append(covered, refusal.cause)
	}
	for _, k := range allKinds {
		assert.Contains(t, covered, k, k.id)
	}
}

// refusals are the words of other cores, each put in the place of one of the box's refusals.
var refusals = []struct {
	kind   Kind
	status int
	phrase string
	cause  *kind
}{
	{Registration, 403, "Forbidden - HSS User Unknown", unknownUser},
	{Registration, 403, "Forbidden - HSS Identities don't match", identityMismatch},
	{Registration, 403, "Forbidden - HSS Roaming not allowed", roamingBarred},
	{Registration, 403, "Forbidden - HSS Authorization Rejected", authorizationRejected},
	{Registration, 403, "Forbidden - HSS Authentication Scheme Unsupported", schemeUnsupported},
	{Registration, 403, "Forbidden - HSS returned no authentication vectors", hssError},
	{Registration, 403, "Forbidden - Private identity not found", noPrivateIdentity},
	{Registration, 403, "Can't register to QoS for signalling", policyRefused},
	{Registration, 480, "Temporarily Unavailable - Diameter Cx interface failed", hssSilent},
	{Registration, 503, "Service Unavailable (Create ipsec failed)", ipsecFailed},
	{Registration, 600, "Busy everywhere - Empty list of S-CSCFs", noSCSCF},
	{Registration, 500, "Error in Request", hssSilent},
	{Registration, 504, "Server Time-Out", timedOut},
	{Call, 400, "Bad Request - Not following indicated service routes", wrongRoute},
	{Call, 402, "Payment required", noCredit},
	{Call, 403, "Forbidden - You must register first with a S-CSCF", senderNotRegistered},
	{Call, 403, "Forbidden", forbidden},
	{Call, 404, "Not Found - destination user not found on this S-CSCF", calleeNotRegistered},
	{Call, 555, "AS Contacting Failed - iFC terminated dialog", serverSilent},
	{Call, 604, "Does not exist anywhere - HSS User Unknown", unknownCallee},
	{Call, 412, "N5 QoS authorization failed for call", policyRefused},
	{Call, 477, "Unfortunately error on sending to next hop occurred", connectionFailed},
	{Call, 481, "Call Does Not Exist", dialogUnknown},
	{Call, 487, "Request Terminated", otherRefusal},
	{Call, 500, "Server error on LIR select next S-CSCF", ueSilent},
	{Call, 499, "Who Knows", otherRefusal},
	{Call, 500, "Oops", serverError},
	{Call, 503, "Service Unavailable", unavailable},
	{Call, 513, "Message Too Large", tooLarge},
}

func TestRefusalsOfOtherCores(t *testing.T) {
	recordings := map[Kind]*recording{
		Registration: record(t, registers(none, sip.With("To", stranger))).bare(),
		Call:         record(t, dials("carol", none)).bare(),
	}
	for _, refusal := range refusals {
		t.Run(refusal.phrase, func(t *testing.T) {
			planted{kind: refusal.kind, cause: refusal.cause, node: "icscf", status: refusal.status}.check(t,
				recordings[refusal.kind].edited(func(_ *trace.Packet, m *sip.Message) {
					if m.Status == 403 || m.Status == 480 {
						m.Status, m.Reason = refusal.status, refusal.phrase
					}
				}))
		})
	}
}

func allPlanted() (all []planted) {
	for _, p := range plantedInRegistration {
		p.kind = Registration
		all = append(all, p)
	}
	for _, p := range plantedInCall {
		p.kind = Call
		all = append(all, p)
	}
	return append(all, plantedElsewhere...)
}

func (want planted) check(t *testing.T, r *recording) {
	result := r.explain(t)
	got := find(result.Procedures, func(p *Procedure) bool { return p.Cause != nil && p.Kind == want.kind })
	require.NotNil(t, got, printed(result))
	ok := assert.Equal(t, want.cause.id, got.Cause.ID()) && assert.Equal(t, want.cause.outcome, got.Outcome) &&
		assert.Contains(t, strings.Split(want.node, "|"), r.nodeOf(result, got.Cause.Node)) &&
		(want.status < 0 || assert.Equal(t, want.status, got.Status))
	if !ok || testing.Verbose() {
		var text strings.Builder
		got.Print(Page{Writer: &text, Width: 200})
		t.Log(got.Status, "\n", text.String())
	}
}

func TestPlantedCausesAreFound(t *testing.T) {
	for _, want := range allPlanted() {
		t.Run(want.name, func(t *testing.T) {
			r := record(t, want.scene, want.options...)
			if want.tap != nil {
				r = want.tap(r)
			}
			want.check(t, r)
			if !want.told {
				t.Run("from SIP alone", func(t *testing.T) { want.check(t, r.bare()) })
			}
		})
	}
}
