package as

import (
	"cmp"
	"strings"
	"time"
	"unicode"

	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/internal/sip/reason"
	"github.com/imsbox/imsbox/sip"
)

const (
	// spokenFor is how long the announcement of a text lasts.
	spokenFor = 2 * time.Second
	// keyPause ends a reply that no # has ended.
	keyPause = 3 * time.Second
	// failed stands in for the text of a failure that has none.
	failed = "The service has failed."
)

// spoken carries a dialogue in a call, for a phone that has dialled the code as it would a number.
type spoken struct {
	*Dialogue
	session *Session
	keys    string
	pause   *Timer
}

func (d *Dialogue) acceptCall(s *Session, app func(*Dialogue)) {
	c := &spoken{Dialogue: d, session: s}
	d.carrier = c
	s.Initial.Hold()
	s.OnRequest(func(r *Request) { c.press(r.DTMF()) })
	s.OnEnd(func() { c.pause.Stop() })
	d.Why("TS 24.390 4.6.22", "the server has a service for "+d.Code+", which has come as a call")
	d.serve(func() { app(d) })
}

func (c *spoken) ask(text string) { c.say(text, nil) }
func (c *spoken) end(text string) { c.conclude(200, text) }

func (c *spoken) fail(text string) {
	if text = cmp.Or(text, failed); c.session.Initial.Answered() {
		c.conclude(403, text)
		return
	}
	c.write(text)
	c.session.Initial.Reject(403, "", inOneLine(text))
}

// conclude says the last text and hangs up. Reason has the text too, for a phone that takes no MESSAGE.
func (c *spoken) conclude(status int, text string) {
	c.say(text, func() {
		c.session.Release(reason.Cause{Protocol: reason.SIP, Code: status, Text: inOneLine(text)}.Give)
	})
}

// inOneLine makes a text fit for a header field.
func inOneLine(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " ")
}

// say plays a text, in a call that it answers first if need be.
func (c *spoken) say(text string, then func()) {
	c.write(text)
	if play := func() { c.session.Play(text, spokenFor, then) }; c.session.Initial.Answered() {
		play()
	} else {
		c.session.Answer(play)
	}
}

// write sends a text in a MESSAGE, unless the phone has said that it takes none.
func (c *spoken) write(text string) {
	if invite := c.session.Initial; invite.Has("Allow") && !invite.HasToken("Allow", string(sip.MESSAGE)) {
		return
	}
	from, to := c.ends()
	c.SendMessage(from, to, nil, sip.With("P-Asserted-Identity", from.String()), sip.WithBody("text/plain;charset=UTF-8", []byte(text)))
}

// press takes a key. A reply ends with a #, with a pause, or when it is as long as a code may be.
func (c *spoken) press(key string) {
	if key == "" || c.onReply == nil {
		return
	}
	c.pause.Stop()
	if c.keys += strings.TrimSuffix(key, "#"); key == "#" || len(c.keys) == ussd.MaxCode {
		c.enter()
	} else {
		c.pause = c.After(keyPause, "key pause", c.enter)
	}
}

func (c *spoken) enter() {
	reply := c.keys
	c.keys = ""
	c.replied(reply)
}
