package mmtel

import (
	"maps"
	"strings"
	"time"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/sip/event"
	"github.com/imsbox/imsbox/internal/sip/refer"
	"github.com/imsbox/imsbox/sip"
)

// referLife is how long a REFER may take to have its effect. It outlasts any ringing.
const referLife = 5 * time.Minute

// referral is what the server keeps of a REFER until the INVITE that it asks for.
type referral struct {
	// target is the Refer-To URI, with its header fields.
	target sip.URI
	// by is the Referred-By that the INVITE must have.
	by string
	// replaced is the referrer's call that the INVITE is to replace, or nil.
	replaced *call
	// hidden is whether the served user must stay hidden.
	hidden bool
	// secure is whether the REFER was for a sips URI.
	secure  bool
	expires time.Time
}

// A ledger holds referrals. A transferee may never act on one, so they expire.
type ledger[K comparable] map[K]referral

func (l ledger[K]) put(now time.Time, key K, r referral) {
	maps.DeleteFunc(l, func(_ K, old referral) bool { return !now.Before(old.expires) })
	r.expires = now.Add(referLife)
	l[key] = r
}

func (l ledger[K]) get(now time.Time, key K) (referral, bool) {
	r, ok := l[key]
	return r, ok && now.Before(r.expires)
}

// onFailure calls forget if the REFER is refused.
func onFailure(s *as.Session, request *as.Request, forget func()) {
	s.OnResponse(func(r *as.Response) {
		if r.Request == request && r.IsFailure() {
			forget()
		}
	})
}

// methodOf returns the method that a Refer-To URI asks for (RFC 3515 2.1).
func methodOf(target sip.URI) sip.Method {
	if method := target.Params.Value("method"); method != "" {
		return sip.Method(strings.ToUpper(method))
	}
	return sip.INVITE
}

// requestURI returns a Refer-To URI as it goes in the request line (RFC 3261 19.1.1).
func requestURI(target sip.URI) sip.URI {
	target.Headers, target.Params = "", target.Params.Without("method")
	return target
}

// aim makes an INVITE the one that a Refer-To URI asks for. Of the URI's header
// fields only Replaces counts: others could speak for the sender (RFC 3261 19.1.5).
func aim(invite *sip.Message, target sip.URI) {
	invite.URI = requestURI(target)
	invite.Set("To", sip.Address{URI: invite.URI}.String())
	if replaces := target.Header("Replaces"); replaces != "" {
		invite.Set("Replaces", replaces)
		invite.AddToken("Require", "replaces")
	}
}

func notifyOn(leg *as.Leg) event.Sender {
	return func(edit sip.Edit, answered func(*sip.Message)) {
		leg.Send(sip.NOTIFY, func(res *as.Response) { answered(res.Message) }, edit)
	}
}

// accept answers a REFER on which the server itself acts.
func (srv *server) accept(r *as.Request) *refer.Subscription {
	leg := r.Leg
	n := srv.notifiers[leg]
	if n == nil {
		n = &refer.Notifier{Host: srv.config.Host, Life: referLife, Notify: notifyOn(leg)}
		srv.notifiers[leg] = n
		leg.Session().OnRequest(func(r *as.Request) {
			if r.Leg == leg && r.Method == sip.SUBSCRIBE && r.HasToken("Event", refer.Event) {
				n.Subscribe(r.Message, r)
			}
		})
		// The hook keeps the notifier for as long as the dialog is there, but no REFER can follow the call.
		leg.Session().OnEnd(func() { delete(srv.notifiers, leg) })
	}
	return n.Accept(r.Message, r, nil)
}
