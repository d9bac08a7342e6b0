package as_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// quiz is a box whose service *1# asks, and then repeats the reply.
type quiz struct {
	*imsbox.Box
	aborts []string
}

func newQuiz(t *testing.T, options ...topology.Option) *quiz {
	t.Helper()
	q := new(quiz)
	q.Box = imsbox.New(t, topology.Default(), append(options, topology.WithUSSD("*1#", func(d *as.Dialogue) {
		d.OnAbort(func(err error) { q.aborts = append(q.aborts, err.Error()) })
		d.Ask("Well?", func(reply string) { d.End("[" + reply + "]") })
	}))...)
	return q
}

func serving(t *testing.T, app func(*as.Dialogue)) (*imsbox.Box, *imsbox.UE) {
	t.Helper()
	box := imsbox.New(t, topology.Default(), topology.WithUSSD("*1#", app))
	return box, box.UE("alice")
}

const (
	dialString = "sip:*1%23;phone-context=x@ims.mnc001.mcc001.3gppnetwork.org;user=dialstring"
	noMedia    = "v=0\r\no=- 1 1 IN IP4 192.0.2.99\r\ns=-\r\nc=IN IP4 192.0.2.99\r\nt=0 0\r\nm=audio 0 RTP/AVP 97\r\n"
)

var withoutMedia = sip.WithSDP([]byte(noMedia))

func TestTheMessagesOfADialogueThatTheUserBegins(t *testing.T) {
	q := newQuiz(t)
	alice, link := q.UE("alice"), q.Tap("alice")
	accept := []imsbox.Check{
		imsbox.Token("Recv-Info", "g.3gpp.ussd"), imsbox.Body(sip.TypeSDP, "m=audio 0 "),
		imsbox.Header("Accept", "application/vnd.3gpp.ussd+xml, application/sdp, multipart/mixed"),
	}
	alice.SendUSSD("*1#")
	domain := q.Topology().Operators[0].Domain
	invite := link.Sends(sip.INVITE, append(accept, imsbox.RequestURI("sip:*1%23;phone-context="+domain+"@"+domain+";user=dialstring"))...)
	invite.Answered(200, accept...)
	assert.Contains(t, string(invite.Body), "Content-Disposition: render;handling=optional")
	info := []imsbox.Check{imsbox.Token("Info-Package", "g.3gpp.ussd"), imsbox.Header("Content-Disposition", "info-package"), imsbox.NoBody(ussd.Type, "anyExt")}
	link.Receives(sip.INFO, append(info, imsbox.XML(ussd.Type, "language", "en"))...).Answered(200)
	alice.ExpectUSSD("Well?")
	alice.ReplyUSSD("")
	link.Sends(sip.INFO, info...).Answered(200)
	link.Receives(sip.BYE, imsbox.NoHeader("Info-Package"), imsbox.NoHeader("Content-Disposition")).Answered(200)
	alice.ExpectUSSD("[]")
	assert.Empty(t, q.aborts)
}

func TestEachTurnHasAMinute(t *testing.T) {
	q := newQuiz(t)
	alice := q.UE("alice")
	alice.SendUSSD("*1#")
	alice.ExpectUSSD("Well?")
	q.Wait(59 * time.Second)
	alice.ReplyUSSD("late")
	alice.ExpectUSSD("[late]")

	q.PushUSSD("alice", "*1#")
	alice.ExpectUSSD("Well?")
	q.Wait(time.Minute)
	assert.Equal(t, []imsbox.USSD{{Error: 1}}, alice.UnreadUSSD())
	assert.Equal(t, []string{"the user has not replied within 1m0s"}, q.aborts)
}

func TestAServiceThatMisbehavesFailsItsDialogue(t *testing.T) {
	for want, app := range map[string]func(*as.Dialogue){
		"the service has said nothing within 1m0s":                  func(*as.Dialogue) {},
		"the text has 1001 characters, and USSD takes at most 1000": func(d *as.Dialogue) { d.End(strings.Repeat("x", 1001)) },
		"the service has asked again before the user has replied":   func(d *as.Dialogue) { d.Ask("a", func(string) {}); d.Ask("b", func(string) {}) },
	} {
		var aborts []string
		box, alice := serving(t, func(d *as.Dialogue) {
			d.OnAbort(func(err error) { aborts = append(aborts, err.Error()) })
			app(d)
		})
		alice.SendUSSD("*1#")
		box.Wait(61 * time.Second)
		turns := alice.UnreadUSSD()
		assert.Equal(t, imsbox.USSD{Error: 1}, turns[len(turns)-1])
		box.PushUSSD("alice", "*1#")
		box.Wait(61 * time.Second)
		call := alice.Call("*1#")
		box.Wait(70 * time.Second)
		assert.True(t, call.Ended())
		assert.Equal(t, []string{want, want, want}, aborts)
	}
	assert.PanicsWithValue(t, `as.USSD: "*1" is no service code, which begins with * or #, ends with # and has at most 182 keys`, func() { as.USSD("*1", nil) })
}

func TestAServiceMayTakeItsTimeAndFail(t *testing.T) {
	box, alice := serving(t, func(d *as.Dialogue) {
		d.After(time.Second, "bank", func() {
			d.Fail("No \"credit\"\u009b\nleft.")
			d.End("too late")
		})
	})
	alice.SendUSSD("*1#")
	assert.Equal(t, imsbox.USSD{Text: "No \"credit\"\u009b\nleft.", Error: 1}, alice.ExpectUSSDError())
	assert.Equal(t, `No "credit" left.`, alice.Expecting(403).DialCode("*1#"))
	box.PushUSSD("alice", "*1#")
	alice.ExpectNothing(time.Minute)
}

func TestAUserWhoLeavesOrIsBusyOrAwayAbortsTheDialogue(t *testing.T) {
	q := newQuiz(t)
	alice := q.UE("alice")
	alice.SendUSSD("*1#")
	alice.ExpectUSSD("Well?")
	q.PushUSSD("alice", "*1#")
	q.Settle()
	alice.CancelUSSD()
	q.PushUSSD("alice", "*1#")
	alice.ExpectUSSD("Well?")
	alice.CancelUSSD()
	q.PushUSSD("bob", "*1#")
	q.Settle()
	alice.Async().SendUSSD("*1#")
	alice.CancelUSSD()
	alice.ExpectNothing(0)
	q.Settle()
	assert.Empty(t, alice.UnreadUSSD())
	const left = "the user has ended the dialogue"
	assert.Equal(t, []string{
		"the dialogue was refused with 486 Busy Here (INVITE)", left, left, "the dialogue was refused with 480 Temporarily Unavailable (INVITE)",
	}, q.aborts[:4])
}

func TestADialogueRunsBesideACall(t *testing.T) {
	q := newQuiz(t)
	alice, bob := q.UE("alice"), q.UE("bob")
	call := alice.Call("bob")
	bob.ExpectCall().Answer()
	q.PushUSSD("alice", "*1#")
	alice.ExpectUSSD("Well?")
	assert.True(t, call.Established())
	q.Release()
}

func TestThePhoneGivesUpAServerThatHasGone(t *testing.T) {
	q := newQuiz(t)
	alice := q.UE("alice")
	crash := func(node string) {
		q.Inject(topology.Faults{Outages: []topology.Outage{{Kind: topology.Stop, Nodes: []string{node}, For: time.Second}}})
	}
	alice.SendUSSD("*1#")
	alice.ExpectUSSD("Well?")
	crash("ussd")
	q.Wait(119 * time.Second)
	assert.Empty(t, alice.UnreadUSSD())
	alice.ExpectUSSDError()

	alice.SendUSSD("*1#")
	alice.ExpectUSSD("Well?")
	crash("ussd")
	q.Wait(2 * time.Second)
	alice.Expecting(481).ReplyUSSD("1")
	alice.ExpectUSSDError()

	alice.SendUSSD("*1#")
	alice.ExpectUSSD("Well?")
	crash("alice")
	q.Wait(2 * time.Second)
	alice.SendUSSD("*1#")
	alice.ExpectUSSD("Well?")
	q.Wait(2 * time.Minute)
}

func TestTheServerTakesAnotherMakeOfPhone(t *testing.T) {
	q := newQuiz(t)
	phone := q.ScriptedUE("alice")
	bad := func(m *sip.Message) { m.SetPart(sip.Part{Type: ussd.Type, Body: []byte("<ussd-data/>")}) }
	code := ussd.Body{Text: "*1#"}.Put
	phone.Send(sip.INVITE, dialString, withoutMedia, bad).Expect(400, imsbox.Header("Warning", "neither a string nor an error code"))
	phone.Send(sip.INVITE, dialString, sip.WithSDP([]byte("?")), code).Expect(400, imsbox.Header("Warning", "SDP offer cannot be read"))
	phone.Send(sip.INVITE, dialString, withoutMedia, code, sip.With("Require", "magic")).Expect(420)
	phone.Send(sip.INVITE, dialString, withoutMedia, ussd.Body{Text: "*2#"}.Put).Expect(404) // The body decides.

	invite := phone.Send(sip.INVITE, strings.Replace(dialString, "*1", "*2", 1), sip.WithSDP([]byte(strings.Replace(noMedia, " 0 R", " 4000 R", 1))), code)
	invite.Expect(200, imsbox.Body(sip.TypeSDP, "m=audio 0 RTP/AVP 97"))
	dialog := invite.Dialog()
	dialog.Send(sip.INFO, ussd.Body{Text: "early"}.Put).Expect(400, imsbox.Header("Warning", "take turns"))
	invite.Ack()
	phone.Expect(sip.INFO).Reply(200)
	dialog.Send(sip.INFO, ussd.Body{Text: "1"}.Put, sip.With("Info-Package", "other")).Expect(469, imsbox.Token("Recv-Info", ussd.Package))
	dialog.Send(sip.INFO, sip.With("Info-Package", ussd.Package)).Expect(400, imsbox.Header("Warning", "has no USSD body"))
	dialog.Send(sip.INFO, ussd.Body{Error: ussd.UnknownAlphabet}.Put).Expect(200)
	phone.Expect(sip.BYE, imsbox.NoBody(ussd.Type)).Reply(200)

	invite = phone.Send(sip.INVITE, dialString, withoutMedia, code)
	invite.Expect(200)
	invite.Ack()
	phone.Expect(sip.INFO).Reply(415)
	phone.Expect(sip.BYE, imsbox.XML(ussd.Type, "error-code", "1")).Reply(200)

	q.PushUSSD("alice", "*1#")
	pushed := phone.Expect(sip.INVITE, imsbox.NoBody(ussd.Type, "handling=optional"))
	pushed.Reply(180)
	pushed.Reply(200, withoutMedia)
	phone.Expect(sip.BYE).Reply(200)
	assert.Equal(t, []string{
		"the phone reports error 2 (alphabet not supported)", "the phone has refused the text with 415 Unsupported Media Type (INFO)", "the phone takes no USSD",
	}, q.aborts)
}

func TestANotificationThatIsNotAcknowledgedEndsAfterAMinute(t *testing.T) {
	box := imsbox.New(t, topology.Default())
	phone := box.ScriptedUE("alice")
	box.PushUSSD("alice", "*#100#")
	invite := phone.Expect(sip.INVITE, imsbox.Body(ussd.Type, "UnstructuredSS-Notify"))
	invite.Reply(200, withoutMedia, ussd.Receives)
	phone.Expect(sip.BYE, imsbox.After(box.When(invite.Message), time.Minute)).Reply(200)
}

func TestThePhoneTakesAnotherMakeOfServer(t *testing.T) {
	box := imsbox.New(t, topology.Default())
	alice, server := box.UE("alice"), box.Peer("nni")
	begin := func(b ussd.Body) *imsbox.Sent { return server.Send(sip.INVITE, "alice", withoutMedia, b.Put) }
	begin(ussd.Body{Text: "?"}).Expect(400, imsbox.Header("Warning", "neither a request nor a notification"))
	begin(ussd.Body{Text: strings.Repeat("?", 1001), Operation: ussd.Request}).Expect(400, imsbox.Header("Warning", "1001 characters"))

	invite := begin(ussd.Body{Text: "?", Operation: ussd.Request})
	invite.Expect(200, imsbox.Token("Recv-Info", ussd.Package), imsbox.Body(sip.TypeSDP, "m=audio 0 "))
	invite.Ack()
	alice.ExpectUSSD("?")
	invite.Dialog().Send(sip.INFO, ussd.Body{Text: "again"}.Put).Expect(400)
	invite.Dialog().Send(sip.UPDATE).Expect(403)
	alice.Async().ReplyUSSD("!")
	server.Expect(sip.INFO, imsbox.Body(ussd.Type, "UnstructuredSS-Request")).Reply(200)
	invite.Dialog().Send(sip.INFO, ussd.Body{Error: ussd.UnexpectedData}.Put).Expect(200)
	server.Expect(sip.BYE).Reply(200)
	assert.Equal(t, "the USSD error 3", alice.ExpectUSSDError().String())

	invite = begin(ussd.Body{Text: "!", Operation: ussd.Notify})
	invite.Expect(200)
	invite.Ack()
	server.Expect(sip.INFO, imsbox.Body(ussd.Type, "UnstructuredSS-Notify"), imsbox.NoBody(ussd.Type, "ussd-string")).Reply(200)
	invite.Dialog().Send(sip.BYE, sip.WithBody(ussd.Type, []byte("<"))).Expect(200)
	assert.Equal(t, []imsbox.USSD{{Text: "!"}, {Error: 1}}, alice.UnreadUSSD())
}

func TestAPhoneWithoutUSSDHearsReadsAndPressesKeys(t *testing.T) {
	q := newQuiz(t)
	alice := q.UE("alice")
	hears := func(call *imsbox.Call, text string) {
		t.Helper()
		call.ExpectAnnouncement(text)
		m := alice.ExpectMessage(imsbox.Header("Content-Type", "text/plain"))
		assert.Equal(t, []string{"*1#", "ussd", text}, []string{m.From().Name, m.From().URI.User, string(m.Body)})
	}
	begin := func() *imsbox.Call {
		call := alice.CallPlain("*1#")
		call.ExpectAnswer()
		hears(call, "Well?")
		return call
	}
	call := begin()
	call.SendDTMF("4*2#7")
	hears(call, "[4*2]")
	start := q.Now()
	call.ExpectHangUp(imsbox.Header("Reason", `SIP;cause=200;text="[4*2]"`))
	assert.Equal(t, 2*time.Second, q.Now().Sub(start).Round(100*time.Millisecond))

	call = begin()
	call.SendDTMF("1")
	q.Wait(2900 * time.Millisecond)
	call.SendDTMF("2")
	q.Wait(2900 * time.Millisecond)
	alice.ExpectNothing(0)
	q.Wait(200 * time.Millisecond)
	hears(call, "[12]")
	call.ExpectHangUp()

	call = begin()
	call.SendDTMF(strings.Repeat("5", 183))
	assert.Equal(t, "["+strings.Repeat("5", 182)+"]", string(alice.ExpectMessage().Body))
	call.ExpectHangUp()

	call = begin()
	q.Wait(time.Minute)
	hears(call, "The service has failed.")
	call.ExpectHangUp(imsbox.Header("Reason", "cause=403"))

	call = begin()
	call.SendDTMF("1")
	call.HangUp()
	assert.Equal(t, []string{"the user has not replied within 1m0s", "the user has ended the dialogue"}, q.aborts)
}

func TestAPhoneThatTakesNoMessageGetsNone(t *testing.T) {
	_, alice := serving(t, func(d *as.Dialogue) { d.End("Done.") })
	call := alice.Call("*1#", sip.With("Allow", "INVITE, ACK, BYE, PRACK, UPDATE"))
	call.ExpectAnswer()
	call.ExpectHangUp()
	alice.ExpectNothing(time.Second)
	call = alice.Call("*1#", sip.With("Allow"))
	alice.ExpectMessage()
	call.ExpectAnswer()
	call.ExpectHangUp()
}

func TestAServiceBeginsADialogueAfterACall(t *testing.T) {
	var rating string
	survey := func(s *as.Session) {
		if s.Originating() && s.Initial.Method == sip.INVITE {
			s.OnEnd(func() {
				d := s.StartUSSD(s.Served)
				d.Ask("How was the call, from 1 to 5?", func(reply string) {
					rating = reply
					d.End("Thank you.")
				})
			})
		}
	}
	box := imsbox.New(t, topology.Default(), topology.WithService("survey", survey, "alice"))
	alice, bob := box.UE("alice"), box.UE("bob")
	call := alice.Call("bob")
	bob.ExpectCall().Answer()
	call.HangUp()
	alice.ExpectUSSD("How was the call, from 1 to 5?")
	alice.ReplyUSSD("5")
	alice.ExpectUSSD("Thank you.")
	assert.Equal(t, "5", rating)
}

func TestAnyReplyEndsADialogueThatAsksWithoutAFunction(t *testing.T) {
	box := imsbox.New(t, topology.Default(), topology.WithUSSD("*1#", func(d *as.Dialogue) { d.Ask("Read this.", nil) }))
	alice := box.UE("alice")
	alice.SendUSSD("*1#")
	alice.ExpectUSSD("Read this.")
	alice.ReplyUSSD("1")
	alice.ExpectUSSD("")
}
