package ue

import (
	"slices"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/refer"
	"github.com/imsbox/imsbox/internal/sip/sips"
	"github.com/imsbox/imsbox/sip"
)

// referExpires is the life of a REFER's subscription, which outlasts any ringing.
const referExpires = ringLimit + time.Minute

// The fields of a Refer-To URI that go into the new INVITE. Others could
// misdirect it or speak for the user (RFC 3261 19.1.5).
var referFields = []string{
	"replaces", "require", "referred-by", "target-dialog", "accept-contact", "reject-contact", "subject", "priority",
}

// referrer is the party that asked for a call by REFER, and is told how it goes.
type referrer struct {
	*refer.Subscription
	held *call // held for the transfer's sake, and resumed if that fails
}

// transferee is the part of a call that the REFERs which it receives need.
type transferee struct {
	transferor *referrer // of the latest
	notifiers  map[*dialog.Dialog]*refer.Notifier
}

// callOf returns the call that has the dialog which a Replaces or Target-Dialog names.
func (u *ue) callOf(value string) *call {
	id, _ := sip.ParseDialogID(value)
	for _, c := range u.calls {
		if slices.ContainsFunc(c.legs(), func(l *leg) bool { return l != nil && l.ID == id && l.Alive() }) {
			return c
		}
	}
	return nil
}

// findReplaced finds the call that an INVITE replaces, if it asks to (RFC 3891 3).
func (u *ue) findReplaced(e *callee) bool {
	const clause = "RFC 3891 3"
	values := e.invite.Msg.Lines("Replaces")
	if len(values) == 0 {
		return true
	}
	_, params := sip.SplitParams(values[0])
	switch old := u.callOf(values[0]); {
	case len(values) > 1:
		e.invite.Reject(400, clause, "the INVITE has more than one Replaces")
	case old == nil || old.early() && old.Incoming():
		e.invite.Reject(481, clause, "Replaces matches no dialog that can be replaced")
	case old.state == node.Cancelling:
		e.invite.Reject(603, clause, "the dialog to replace is ending")
	case old.state == node.Established && params.Has("early-only"):
		e.invite.Reject(486, clause, "the dialog to replace is no longer early")
	default:
		e.replaces = old
	}
	return e.replaces != nil
}

// receiveReferOutsideDialog obeys only a party that proves to be in a call with the UE (RFC 4538 4).
func (u *ue) receiveReferOutsideDialog(in *dialog.Incoming) {
	c := u.callOf(in.Msg.Get("Target-Dialog"))
	if c == nil {
		in.Reject(403, "RFC 4538 4", "the REFER names no call of this UE in Target-Dialog")
		return
	}
	in.Dialog.Contact = u.contact(c.plain)
	in.Dialog.OnRequest = func(in *dialog.Incoming) {
		if in.Msg.Method == sip.SUBSCRIBE {
			c.receiveSubscribe(in)
		} else {
			refuseMethod(in)
		}
	}
	c.receiveRefer(in)
}

// receiveRefer acts as the transferee (TS 24.629 4.5.2.5).
func (c *call) receiveRefer(in *dialog.Incoming) {
	const clause = "TS 24.629 4.5.2.5"
	target, ok := refer.Target(in.Msg, in)
	switch method := target.Params.Value("method"); {
	case !ok:
	case c.ue.Settings.RefuseTransfer:
		in.Reject(403, clause, "the user does not allow transfers")
	case method != "" && !strings.EqualFold(method, string(sip.INVITE)):
		in.Reject(403, "RFC 3515 2.4.2", "the UE can be referred only to an INVITE")
	case !target.IsSIP() && target.Scheme != "tel" && target.Scheme != "urn":
		in.Reject(403, "RFC 3515 2.4.2", "the UE cannot call a URI of the scheme "+target.Scheme)
	case c.ue.isRescuer() && !c.ue.emergency.Numbers.Has(target):
		in.Reject(403, "TS 24.229 5.2.10.3", "the emergency bearer can carry no call to that target, so the call stays")
	case c.state != node.Established:
		in.Reject(403, clause, "only an established call can be transferred")
	case c.transferor != nil && c.transferor.Pending():
		in.Reject(491, clause, "the call is being transferred already")
	default:
		c.acceptRefer(in, target)
	}
}

func (c *call) acceptRefer(in *dialog.Incoming, target sip.URI) {
	r, cleared := new(referrer), c.ue.cleared
	c.transferor = r
	call := func() {
		if c.ue.cleared != cleared {
			c.ue.Why("RFC 3515 2.4.5", "the user has ended all calls, so the target is not called")
			r.Report(487)
			return
		}
		c.callReferred(r, in.Msg, target)
	}
	// By the NOTIFY's response a blind transferor has hung up, which spares the hold.
	r.Subscription = c.notifierIn(in.Dialog).Accept(in.Msg, in, func() { c.holdFor(r, call) })
}

func (c *call) notifierIn(d *dialog.Dialog) *refer.Notifier {
	if c.notifiers == nil {
		c.notifiers = map[*dialog.Dialog]*refer.Notifier{}
	}
	if c.notifiers[d] == nil {
		c.notifiers[d] = &refer.Notifier{Host: c.ue.Host, Life: referExpires, Notify: func(edit sip.Edit, answered func(*sip.Message)) {
			d.Send(d.NewRequest(sip.NOTIFY).Apply(edit), func(res *sip.Message, _ *dialog.Dialog) {
				if !res.IsProvisional() {
					answered(res)
				}
			})
		}}
	}
	return c.notifiers[d]
}

// holdFor holds the call, if it is still active, and then goes on whatever came of that.
func (c *call) holdFor(r *referrer, next func()) {
	if c.state != node.Established || c.changes.hold {
		next()
		return
	}
	r.held = c
	ch := c.holdChange(true)
	ch.why, ch.finally = "holding the call while the transfer target is tried", next
	c.change(ch)
}

func (c *call) callReferred(r *referrer, request *sip.Message, target sip.URI) {
	fields := target.HeaderFields()
	target.Headers, target.Params = "", target.Params.Without("method")
	kind := node.Voice
	if c.plain {
		kind = node.Plain
	}
	c.ue.Why("TS 24.629 4.5.2.5", "calling the target that the REFER names")
	call := c.ue.dial(target, kind, func(invite *sip.Message) {
		for _, field := range fields {
			if slices.Contains(referFields, strings.ToLower(field.Name)) {
				invite.Add(field.Name, field.Value)
			}
		}
		if by := request.Get("Referred-By"); by != "" {
			invite.Set("Referred-By", by)
		}
		if c.privacy != "" {
			invite.Set("Privacy", c.privacy)
		}
	}, sips.Inherit(request))
	call.referrer = r
	if c.ue.OnCall != nil {
		c.ue.OnCall(call)
	}
}

// report tells the referrer, if there is one, the final response to the INVITE.
func (r *referrer) report(res *sip.Message) {
	if r == nil {
		return
	}
	r.Report(res.Status)
	if res.IsFailure() && r.held != nil {
		_, _ = r.held.Resume() // it may have ended meanwhile
	}
}

// receiveSubscribe lets the referrer refresh or end its subscription (RFC 3515 2.4.4).
func (c *call) receiveSubscribe(in *dialog.Incoming) {
	if event, _ := sip.SplitParams(in.Msg.Get("Event")); !strings.EqualFold(event, refer.Event) {
		in.Reject(489, "RFC 6665 4.2.1.1", "the UE has no such event to subscribe to")
		return
	}
	c.notifiers[in.Dialog].Subscribe(in.Msg, in)
}
