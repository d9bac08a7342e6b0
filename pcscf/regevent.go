package pcscf

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"github.com/imsbox/imsbox/internal/ims/charging"
	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/kept"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/internal/sip/reginfo"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/internal/sip/uas"
	"github.com/imsbox/imsbox/sip"
)

const (
	// outlasting is an Expires that no registration reaches.
	outlasting = "2147483647"
	// A subscription that is granted for ages ends with its registration, and needs no refresh.
	ages = 10 * 365 * 24 * time.Hour
)

// capabilities is what the P-CSCF takes as a user agent.
var capabilities = &uas.Capabilities{
	Name: "the P-CSCF", Methods: []sip.Method{sip.NOTIFY, sip.OPTIONS}, Events: []string{reginfo.EventPackage},
	Bodies: []uas.Body{{Type: reginfo.ContentType, In: []sip.Method{sip.NOTIFY}}},
}

// regEvent is a subscription to a user's registration state, through which the
// P-CSCF learns what the network does to the registration. It is zero if there is none.
type regEvent struct {
	callID, tag string
	vector      charging.Vector
	// cseq is that of the latest SUBSCRIBE, and heard that of the latest NOTIFY.
	cseq, heard int
	refresh     *engine.Timer
}

func (e *regEvent) drop() {
	e.refresh.Stop()
	*e = regEvent{}
}

// subscribe is TS 24.229 5.2.3.
func (p *pcscf) subscribe(reg *registration) {
	if reg.ended || reg.regEvent.callID != "" {
		return
	}
	e := regEvent{callID: p.ID(), tag: p.ID(), vector: charging.New(p.Host)}
	kept.Together(&e.callID, &e.tag, (*string)(&e.vector))
	reg.regEvent = e
	user := sip.Address{URI: reg.defaultIdentity().URI}
	d := stack.Dialog{Remote: user.String(), Target: user.URI, Route: []string{proxy.Loose(sip.URI{Scheme: "sip", Host: cmp.Or(reg.home, p.config.Plan.Domain)})}}
	p.Why("TS 24.229 5.2.3", "the P-CSCF follows the registration state of its users")
	p.Send(p.newSubscribe(reg, d), stack.Hop{}, func(res *sip.Message) {
		if res.IsFailure() && reg.regEvent.callID == e.callID {
			reg.regEvent.drop() // The next REGISTER tries afresh.
		}
	})
}

// newSubscribe returns the next SUBSCRIBE to the far end of d.
func (p *pcscf) newSubscribe(reg *registration, d stack.Dialog) *sip.Message {
	e, own := &reg.regEvent, sip.Address{URI: p.URI(reg.token)}
	d.CallID, d.Local, d.CSeq = e.callID, own.WithTag(e.tag).String(), e.cseq
	e.cseq++
	req := d.Next(sip.SUBSCRIBE)
	req.Add("Contact", own.String())
	req.Add("P-Asserted-Identity", own.String())
	req.Add("Event", reginfo.EventPackage)
	req.Add("Accept", reginfo.ContentType)
	req.Add("Expires", outlasting)
	return req.Apply(e.vector.Restore, p.ioi.Originate)
}

// addressed handles a request for the P-CSCF itself, which is a NOTIFY of that subscription.
func (p *pcscf) addressed(r *proxy.Request) {
	if r.Tx == nil || !capabilities.Admit(r.Tx) {
		return
	}
	reg := p.byToken.Get(r.URI.User)
	switch {
	case r.Method == sip.OPTIONS:
		r.AnswerHere()
	case !r.HasToken("Event", reginfo.EventPackage):
		r.Reject(489, "RFC 6665 4.1.3", "the P-CSCF subscribes only to the reg event", p.ioi.Terminate(r.Message))
	case reg == nil || reg.regEvent.callID != r.CallID() || reg.regEvent.tag != r.ToTag():
		r.Reject(481, "RFC 6665 4.1.3", "the NOTIFY matches no subscription", p.ioi.Terminate(r.Message))
	default:
		reg.regEvent.vector.Restore(r.Message)
		r.Tx.Respond(r.Tx.Response(200).Apply(p.ioi.Terminate(r.Message)))
		if r.CSeq() >= reg.regEvent.heard { // or else a later state has overtaken it
			reg.regEvent.heard = r.CSeq()
			p.notified(reg, r.Message)
		}
	}
}

// notified is TS 24.229 5.2.3B, 5.2.4 and 5.2.5.2.
func (p *pcscf) notified(reg *registration, notify *sip.Message) {
	info, _ := reginfo.Parse(notify.Part(reginfo.ContentType)) // One that cannot be read changes nothing.
	remains := reg.ended || reg.update(info)
	if notify.HasToken("Subscription-State", "terminated") {
		// With these reasons the flow has gone, even if its contact lives on through another.
		_, params := sip.SplitParams(notify.Get("Subscription-State"))
		remains = remains && !slices.Contains([]string{"noresource", "rejected", "deactivated"}, params.Value("reason"))
		reg.regEvent.drop()
	} else {
		p.keepSubscribed(reg, notify)
	}
	if !remains {
		p.end(reg, "the S-CSCF has removed its contacts")
	}
}

// update adds and removes the identities that the state binds to the registration's
// contacts. It reports false, and keeps the identities, if none would remain.
func (reg *registration) update(info reginfo.Info) (remains bool) {
	contacts, associated := parseAll(reg.contacts), reg.associated.Strings()
	for _, state := range info.Registrations {
		aor, err := sip.ParseURI(state.AOR)
		if err != nil {
			continue
		}
		active, gone := false, state.State == reginfo.Terminated
		for _, c := range state.Contacts {
			uri, _ := sip.ParseURI(c.URI)
			if slices.ContainsFunc(contacts, func(ours sip.Address) bool { return ours.URI.Same(uri) }) && reg.isFlowOf(c) {
				active, gone = active || c.State == reginfo.Active, true
			}
		}
		i := slices.IndexFunc(associated, func(id string) bool { return cx.KeyOf(parsed(id).URI) == cx.KeyOf(aor) })
		switch {
		case active && i < 0:
			associated = append(associated, sip.Address{URI: aor}.String())
		case !active && gone && i >= 0:
			associated = slices.Delete(associated, i, i+1)
		}
	}
	if len(associated) > 0 && !slices.Equal(associated, reg.associated.Strings()) {
		reg.associated = kept.ListOf(associated...)
	}
	return len(associated) > 0
}

// isFlowOf reports false for the same contact on another flow of the UE.
func (reg *registration) isFlowOf(c reginfo.Contact) bool {
	return !reg.outbound || !slices.ContainsFunc(c.Params, func(p reginfo.Param) bool { return p.Name == "reg-id" && p.Value != reg.regID })
}

// keepSubscribed has the subscription refreshed 600 s before the end that a NOTIFY
// gives, or half way if that is later (TS 24.229 5.2.3).
func (p *pcscf) keepSubscribed(reg *registration, notify *sip.Message) {
	_, params := sip.SplitParams(notify.Get("Subscription-State"))
	seconds, err := strconv.ParseUint(params.Value("expires"), 10, 32)
	left, e := time.Duration(seconds)*time.Second, &reg.regEvent
	if err != nil || left == 0 || left > ages {
		return
	}
	d := kept.DialogOf(stack.Dialog{Remote: notify.Get("From"), Target: notify.Address("Contact").URI, Route: notify.Values("Record-Route")})
	callID := e.callID
	anew := func() {
		if e.callID == callID {
			e.drop()
			p.subscribe(reg)
		}
	}
	wait := max(left/2, left-600*time.Second)
	e.refresh.Stop()
	e.refresh = p.Background(wait, "reg event refresh", func() {
		e.refresh = p.Background(left-wait, "reg event", anew) // Until then it holds, even if the refresh fails.
		p.Why("TS 24.229 5.2.3", "the subscription to the registration state is running out")
		p.Send(p.newSubscribe(reg, d.Parsed()), stack.Hop{}, func(res *sip.Message) {
			if res.Status == 481 {
				anew()
			}
		})
	})
}
