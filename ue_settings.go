package imsbox

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/files/simservs"
	"github.com/imsbox/imsbox/internal/ims/ut"
	"github.com/imsbox/imsbox/internal/ims/xcap"
)

// Settings reads the user's services over Ut, as the phone's menu shows them. That is what the
// simservs document says: a permanent restriction shows as [mmtel.Restricted], every barring
// rule as changeable, and what only an operator sets as zero.
func (u *UE) Settings() (settings mmtel.Settings) {
	u.box.run.TB.Helper()
	u.overUt("read its settings", func(c *ut.Client, done func(error)) {
		simservs.Fetch(c, func(read simservs.Copy, err error) {
			if err == nil {
				settings = *read.Settings
			}
			done(err)
		})
	})
	return settings
}

// ChangeSettings changes the user's services over Ut, from the next call on. The phone reads
// them, lets change edit them, and writes back what differs. In a rule, a subscriber's name or
// a number may stand for a URI. What the operator has set is refused with 409.
func (u *UE) ChangeSettings(change func(*mmtel.Settings)) {
	u.box.run.TB.Helper()
	u.overUt("change its settings", func(c *ut.Client, done func(error)) {
		simservs.Configure(c, func(s *mmtel.Settings) {
			change(s)
			u.box.resolveParties(s)
		}, done)
	})
}

// Divert has the user's calls go to the target at that event. An empty target ends the diversion.
func (u *UE) Divert(when mmtel.Event, target string) {
	u.box.run.TB.Helper()
	u.ChangeSettings(func(s *mmtel.Settings) {
		rule := s.Diversion.Rule(when)
		rule.To, rule.If.Deactivated = cmp.Or(target, rule.To), target == ""
	})
}

// An XCAPRequest is one request on Ut (RFC 4825). The zero value reads the user's own document.
type XCAPRequest struct {
	// Method is GET, PUT or DELETE. Default: GET.
	Method string
	// User is whose document it is about, as a target is written. Default: the UE's user.
	User string
	// Selector is a node selector, such as simservs/communication-waiting/@active, without
	// percent-encoding. The prefix cp stands for the namespace of rules; to bind others, end
	// it with a query such as ?xmlns(x=urn:example). Default: the whole document.
	Selector string
	// Header has further header fields, such as If-Match. A PUT gets the Content-Type that
	// fits its selector, unless one is given here.
	Header map[string]string
	Body   string
}

// An XCAPResponse is the server's answer.
type XCAPResponse struct {
	Status            int
	ETag, ContentType string
	Body              string
}

// XCAP sends a request with the user's credentials, and returns the response. Under
// [UE.Async] it returns the zero value.
func (u *UE) XCAP(r XCAPRequest) (response XCAPResponse) {
	u.box.run.TB.Helper()
	method := cmp.Or(r.Method, "GET")
	req := simservs.Request(method, u.box.resolve(cmp.Or(r.User, u.name)).String(), r.Selector, r.Body)
	for _, name := range slices.Sorted(maps.Keys(r.Header)) {
		req.Set(name, r.Header[name])
	}
	u.overUt(method+" "+cmp.Or(r.Selector, simservs.FileName), func(c *ut.Client, done func(error)) {
		if _, err := ut.Parse(req.Bytes()); err != nil || strings.ContainsAny(fmt.Sprint(r.Header), "\r\n") {
			done(cmp.Or(err, errors.New("a header field holds a line end")))
			return
		}
		c.Do(req, func(res *ut.Message, err error) {
			if err == nil {
				response = XCAPResponse{Status: res.Status, ETag: res.Get("ETag"), ContentType: res.Get("Content-Type"), Body: res.Body}
			}
			done(ut.Outcome(res, err))
		})
	})
	return response
}

// overUt is perform for an action that is HTTP.
func (u user) overUt(action string, start func(c *ut.Client, done func(error))) {
	run := u.box.run
	run.TB.Helper()
	expected := u.name + " to " + action
	client, err := run.Ut(u.name)
	switch {
	case u.outside():
		err = errors.New("it is another program, which has no link to Ut here; use imsbox serve --ut")
	case err == nil && client.Host.Stopped():
		err = errors.New("it is stopped")
	}
	if err != nil {
		run.Misuse(u.name, expected, err)
	}
	over := false
	if start(client, func(outcome error) { over, err = true, outcome }); u.async {
		return
	}
	if !run.AwaitExchange(func() bool { return over }) {
		err = errors.New("the exchange did not end")
	}
	if u.refusal != 0 {
		expected += fmt.Sprintf(" and be refused with %d", u.refusal)
	}
	switch refusal, refused := errors.AsType[*xcap.Error](err); {
	case refused && refusal.Status == u.refusal:
	case refused:
		run.Misuse(u.name, expected, fmt.Errorf("it was refused with %d: %w", refusal.Status, err))
	case err != nil || u.refusal != 0:
		run.Misuse(u.name, expected, cmp.Or(err, errors.New("it was accepted")))
	}
}

// resolveParties turns the names and numbers in rules into URIs.
func (b *Box) resolveParties(s *mmtel.Settings) {
	isName := func(party string) bool { return party != "" && !strings.ContainsAny(party, ":*") }
	resolve := func(c *mmtel.Conditions) {
		for _, parties := range []*[]string{&c.Parties, &c.Except} {
			var uris []string
			for _, party := range *parties {
				switch {
				case !isName(party):
					uris = append(uris, party)
				case b.run.Subscriber(party) == nil:
					uris = append(uris, b.resolve(party).String())
				default:
					for _, id := range b.run.Subscriber(party).Identities {
						if !id.Barred {
							uris = append(uris, id.URI)
						}
					}
				}
			}
			*parties = uris
		}
	}
	for i := range s.Diversion.Rules {
		rule := &s.Diversion.Rules[i]
		if resolve(&rule.If); isName(rule.To) {
			rule.To = b.resolve(rule.To).String()
		}
	}
	for _, rules := range [][]mmtel.BarringRule{s.Barring.Incoming, s.Barring.Outgoing} {
		for i := range rules {
			resolve(&rules[i].If)
		}
	}
}
