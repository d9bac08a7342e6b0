package as_test

import (
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/as/mcid"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/testkit/boxtest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// An Example has no end at which its box would check the invariants.
func TestRecipesKeepTheInvariants(test *testing.T) {
	for _, recipe := range []func(){Example_prepaid, Example_huntGroup, Example_announcement, Example_voicemail, Example_numberTranslation} {
		t = &boxtest.T{}
		assert.Empty(test, t.Catch(recipe))
	}
}

// forEachCaller has alice call bob, whom the service serves, from every kind of phone.
func forEachCaller(t *testing.T, service as.Service, test func(t *testing.T, box *imsbox.Box, call *imsbox.Call, bob *imsbox.UE)) {
	t.Helper()
	handset := func(h topology.Handset) topology.Option {
		return topology.WithSubscriber("alice", func(s *topology.Subscriber) { s.Handset = h })
	}
	for name, c := range map[string]struct {
		option topology.Option
		edits  []sip.Edit
	}{
		"VoLTE":        {option: handset(topology.Handset{})},
		"plain":        {option: handset(topology.Handset{Plain: true})},
		"slow bearer":  {option: handset(topology.Handset{BearerDelay: time.Second})},
		"no offer":     {option: handset(topology.Handset{}), edits: []sip.Edit{noOffer}},
		"behind MMTel": {option: topology.WithMMTel("alice", mmtel.Settings{})},
		"anchored":     {option: topology.WithSubscriber("alice", func(s *topology.Subscriber) { s.Continuity, s.ATCF = "full", "atcf" })},
	} {
		t.Run(name, func(t *testing.T) {
			box := imsbox.New(t, topology.Default(), topology.WithService("own", service, "bob"), c.option)
			alice, bob := box.UE("alice"), box.UE("bob")
			test(t, box, alice.Call("bob", c.edits...), bob)
		})
	}
}

func TestAnsweredCallLivesLikeAnyOther(t *testing.T) {
	var keys string
	service := func(s *as.Session) {
		s.OnRequest(func(r *as.Request) { keys += r.DTMF() })
		s.Answer(func() { s.Play("menu", time.Minute, nil) }, sip.With("Subject", "robot"))
	}
	forEachCaller(t, service, func(t *testing.T, _ *imsbox.Box, call *imsbox.Call, bob *imsbox.UE) {
		keys = ""
		call.ExpectAnswer(imsbox.Header("Subject", "robot"))
		call.ExpectAnnouncement("menu")
		call.SendDTMF("1*#")
		call.SendInfo(sip.WithBody("application/dtmf", []byte("11")))
		call.Expecting(415).SendInfo(sip.WithBody("text/plain", []byte("7")))
		assert.Equal(t, "1*##", keys)
		call.Hold()
		assert.False(t, call.Media().Receives)
		call.Resume()
		bob.ExpectNothing(2 * time.Hour)
		assert.True(t, call.Media().Sends && call.Media().Receives && call.Established())
		call.HangUp()
	})
}

func TestAnnouncementsAroundACall(t *testing.T) {
	service := func(s *as.Session) {
		s.Play("first", time.Second, func() { s.Play("second", time.Second, s.Initial.Resume) })
		s.OnResponse(func(r *as.Response) {
			if r.Request == s.Initial && r.IsFailure() {
				s.Play("busy", time.Second, func() { s.Answer(func() { s.Play("beep", time.Second, func() { s.Release() }) }) })
			}
		})
	}
	forEachCaller(t, service, func(_ *testing.T, _ *imsbox.Box, call *imsbox.Call, bob *imsbox.UE) {
		call.ExpectAnnouncement("first")
		call.ExpectAnnouncement("second")
		bob.ExpectCall().Reject(486)
		call.ExpectAnnouncement("busy")
		call.ExpectAnswer()
		call.ExpectAnnouncement("beep")
		call.ExpectHangUp()
	})
}

func TestAnnouncementEndsWithItsEarlyDialog(t *testing.T) {
	ringBack := func(s *as.Session) {
		s.Play("music", time.Hour, func() { t.Error("it was played to its end") })
		s.Initial.Forward()
	}
	forEachCaller(t, ringBack, func(_ *testing.T, _ *imsbox.Box, call *imsbox.Call, bob *imsbox.UE) {
		in := bob.ExpectCall()
		in.Answer()
		call.ExpectSpeechWith(in)
		call.HangUp()
	})
	forEachCaller(t, ringBack, func(_ *testing.T, _ *imsbox.Box, call *imsbox.Call, bob *imsbox.UE) {
		bob.ExpectCall()
		call.Cancel()
	})
}

func TestAnnouncementInTheMiddleOfACall(t *testing.T) {
	service := func(s *as.Session) {
		timer := s.After(10*time.Second, "warning", func() { s.Play("one minute left", 2*time.Second, nil) })
		s.OnEnd(timer.Stop)
	}
	forEachCaller(t, service, func(_ *testing.T, box *imsbox.Box, call *imsbox.Call, bob *imsbox.UE) {
		start := box.Now()
		in := bob.ExpectCall()
		in.Answer()
		box.Wait(start.Add(9 * time.Second).Sub(box.Now()))
		call.ExpectAnnouncement("one minute left")
		call.ExpectSpeechWith(in)
		in.Hold()
		call.ExpectHeld()
		call.HangUp()
	})
}

func TestAnswerForOtherCallers(t *testing.T) {
	start := func(options ...topology.Option) *imsbox.Box {
		robot := func(s *as.Session) { s.Play("hello", time.Second, func() { s.Answer(nil) }) }
		options = append(options, topology.WithService("robot", robot), topology.WithServerNumber("robot", "+1 800 555 0100"))
		return imsbox.New(t, topology.Default(), options...)
	}
	box := start()
	phone := box.Exchange("pstn").Call("+13035550100", "robot")
	phone.ExpectAnswer()
	phone.HangUp()

	nni := box.Peer("nni")
	invite := nni.Send(sip.INVITE, "robot", noOffer, sip.Without("Supported"))
	invite.Expect(200, imsbox.Body(sip.TypeSDP, "m=audio"))
	invite.Ack()
	invite.Dialog().Send(sip.BYE).Expect(200)
	nni.Send(sip.INVITE, "robot", sip.WithSDP([]byte("v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\nm=audio 4000 RTP/AVP 3\r\n"))).Expect(488)
	nni.Send(sip.MESSAGE, "robot").Expect(404)

	video := box.UE("alice").CallVideo("robot")
	video.ExpectAnswer()
	video.ExpectParty("+18005550100")
	assert.False(t, video.Media().Video)
	video.HangUp()

	for seed := range uint64(30) {
		box = start(topology.WithSeed(seed+1), topology.With(func(n *topology.Network) { n.Faults.Loss, n.Faults.Jitter = 3, 20*time.Millisecond }))
		call := box.UE("alice").Call("robot")
		call.ExpectAnswer()
		call.HangUp()
	}
}

func TestOwnServiceKeepsTheSameMCIDRecord(t *testing.T) {
	records := func(options ...topology.Option) []mcid.Record {
		box := imsbox.New(t, topology.Default(), append(options, topology.WithMCID("bob", mcid.Permanent))...)
		alice, bob := box.UE("alice"), box.UE("bob")
		alice.Call("bob", sip.With("Privacy", "id"), sip.With("Referred-By", "<tel:+1>"), sip.With("History-Info", "<tel:+2>;index=1"))
		bob.ExpectCall().Reject(486)
		return box.MCIDRecords()
	}
	own := records(topology.WithService("mcid", func(s *as.Session) {
		if mcid.ModeOf(s.Served) == mcid.Permanent {
			s.RecordMCID()
		}
	}))
	require.Len(t, own, 1)
	assert.Equal(t, records(), own)
}

func TestServerNumberNamesItsMistakes(t *testing.T) {
	assert.Contains(t, boxtest.Failure(nil, topology.WithServerNumber("robot", "+1800")), "there is no server `robot`")
	for number, want := range map[string]string{"123": "not an international number", "+12025550101": "already belongs to robot"} {
		assert.Contains(t, boxtest.Failure(nil, topology.WithService("robot", nil), topology.WithServerNumber("robot", number)), want)
	}
}

func TestTheManualShowsTheRecipesAsTheyRun(t *testing.T) {
	source, err := os.ReadFile("recipes_test.go")
	require.NoError(t, err)
	page, err := os.ReadFile("../docs/howto/recipes.md")
	require.NoError(t, err)
	words := func(text []byte) string { return strings.Join(strings.Fields(string(text)), " ") }
	recipes := regexp.MustCompile(`(?s)func Example_(\w+)\(\) \{(.*?)\n\}`).FindAllSubmatch(source, -1)
	require.NotEmpty(t, recipes)
	for _, recipe := range recipes {
		assert.Contains(t, words(page), words(recipe[2]), "the manual's %s differs", recipe[1])
	}
}
