package scc

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/internal/continuity"
	"github.com/imsbox/imsbox/internal/sdp"
	"github.com/imsbox/imsbox/internal/tp/purpose"
	"github.com/imsbox/imsbox/sip"
)

// transfer is a call's change of access, as the IUT's links show it.
type transfer struct {
	*call
	request *imsbox.Seen
	target  *imsbox.Leg
	// kind is the medium that the target leg takes, at the least.
	kind sdp.Kind
	// agreed is the far end's 200 to the new media, and ack the ACK on the target leg.
	agreed, ack *imsbox.Seen
	// retained is set if the source leg outlives the transfer.
	retained bool
}

// requested expects the INVITE that asks for the call, on the target leg.
func (c *call) requested(more ...imsbox.Check) *transfer {
	request := c.iut.Receives(sip.INVITE, append(checks{initial, imsbox.Header("Contact"), imsbox.Body(sip.TypeSDP, "v=0")}, more...)...)
	return &transfer{call: c, request: request, target: request.Leg(), kind: sdp.Audio}
}

// naming is the edit that makes a request name the call's access leg.
func (c *call) naming() sip.Edit { return continuity.Naming(c.access.ID().Reverse().TargetDialog()) }

// named checks that a request does.
func (c *call) named() checks {
	id := c.access.ID()
	return checks{imsbox.Header("Target-Dialog", id.CallID, id.LocalTag, id.RemoteTag), imsbox.Token("Require", "tdialog")}
}

// replaced checks that a request's Replaces names the call's access leg.
func (c *call) replaced() imsbox.Check {
	id := c.access.ID()
	return imsbox.Header("Replaces", id.CallID, "to-tag="+id.LocalTag, "from-tag="+id.RemoteTag)
}

// updatesRemote expects the target leg's media to be offered in the dialog that
// the far end already has, under the Contact that it knows, and to be accepted.
func (t *transfer) updatesRemote(more ...imsbox.Check) *transfer {
	method := sip.UPDATE
	if t.phase == "" {
		method = sip.INVITE
	}
	if t.held {
		more = append(more, imsbox.Body(sip.TypeSDP, "a=sendonly"))
	}
	update := sends(t.remote, method, append(checks{
		since(t.request), imsbox.RequestURI(t.identified.Address("Contact").URI.String()), imsbox.Header("Route", t.scscf()),
		imsbox.Header("Contact", t.introduced.Address("Contact").URI.String()), continues(t.introduced), mediaOf(t.request, t.kind),
	}, more...)...)
	if t.agreed = update.Answered(200); method == sip.INVITE {
		sends(t.remote, sip.ACK, since(t.agreed))
	}
	return t
}

// answers checks that a response on the target leg has the far end's speech, and waited for that.
func (t *transfer) answers() checks {
	if t.agreed == nil {
		return checks{imsbox.Body(sip.TypeSDP, "v=0", "m=audio")}
	}
	return checks{imsbox.Following(t.agreed), mediaOf(t.agreed, t.kind)}
}

// accepted expects the 200 and its ACK on the target leg.
func (t *transfer) accepted(more ...imsbox.Check) *transfer {
	answered(t.request, 200, append(t.answers(), more...)...)
	if t.ack = t.target.Receives(sip.ACK); t.agreed == nil {
		t.remote.SendsNo("", 0, imsbox.Following(t.request))
	}
	return t
}

// proceeds expects the reliable provisional response that moves an unanswered call, and its PRACK.
func (t *transfer) proceeds(status int, more ...imsbox.Check) *transfer {
	answered(t.request, status, slices.Concat(t.answers(), checks{imsbox.Token("Require", "100rel")}, more)...)
	t.target.Receives(sip.PRACK).Answered(200)
	return t
}

// tellsPhase expects the INFO that follows the PRACK.
func (t *transfer) tellsPhase() *transfer {
	told := append(inPhase(t.phase, t.role), imsbox.Header("Info-Package", continuity.StatePackage))
	sends(t.target, sip.INFO, told...).Answered(200)
	return t
}

// answeredLater has the callee answer a call that has moved, and expects both ends to be connected.
func (t *transfer) answeredLater() *transfer {
	t.box.Settle()
	if t.phase == continuity.PreAlerting {
		t.callee().Ring()
		if t.role == continuity.Initiator {
			t.request.Answered(180)
		} else {
			t.inbound.Answered(180)
		}
	}
	t.callee().Async().Answer()
	if t.role == continuity.Initiator {
		t.request.Answered(200, imsbox.Following(t.outbound.Answered(200)))
	} else {
		accept := t.target.Receives(sip.INFO, imsbox.Where(imsbox.XML(continuity.TypeState, "event", string(continuity.CallAccepted))))
		t.inbound.Answered(200, imsbox.Following(accept))
		t.request.Answered(200, imsbox.Following(accept))
	}
	t.ack = t.target.Receives(sip.ACK)
	return t
}

// completes expects the source leg to be released, in the way that its state asks for, and the call to go on.
func (t *transfer) completes() {
	if t.ack == nil {
		t.answeredLater()
	}
	switch {
	case t.phase == "":
		if t.retained {
			t.box.Wait(t.sourceRelease())
		}
		sends(t.access, sip.BYE, imsbox.Following(t.ack))
	case t.role == continuity.Initiator:
		t.inbound.Answered(4)
	default:
		sends(t.access, sip.CANCEL)
	}
	t.goesOn()
}

// goesOn expects the two ends to be in touch, and the far end's BYE to reach the target leg.
func (t *transfer) goesOn() {
	t.remote.SendsNo(sip.BYE, quiet)
	t.inTouch()
	t.theirs.Async().HangUp()
	sends(t.target, sip.BYE, imsbox.Following(t.remote.Receives(sip.BYE))).Answered(200)
	t.mine.ExpectHangUp()
}

// refused expects the request to fail, and the call to stay where it is.
func (t *transfer) refused(status int) {
	answered(t.request, status)
	t.remote.SendsNo("", quiet, imsbox.Following(t.request))
	t.access.SendsNo("", 0, imsbox.Following(t.request))
	t.inTouch()
}

// offers expects the REFER, after the ACK, by which a second call is to follow.
func (t *transfer) offers(second *call) *transfer {
	body := checks{imsbox.Body(continuity.TypeMidCall, "mid-call")}
	if second.phase != "" {
		body = inPhase(second.phase, second.role)
	}
	refer := sends(t.target, sip.REFER, append(body,
		imsbox.Following(t.ack), imsbox.Header("Refer-Sub", "false"), second.describedInReferTo(),
		imsbox.Token("Require", "norefersub"), imsbox.Token("Supported", "norefersub"))...)
	refer.Answered(2)
	next := second.requested(append(second.named(), imsbox.RequestURI(refer.Address("Refer-To").URI.Bare().String()))...)
	next.retained = t.retained
	return next
}

// describedInReferTo checks the header fields in the URI of a Refer-To.
func (c *call) describedInReferTo() imsbox.Check {
	id := c.access.ID()
	want := []sip.Header{
		{Name: "Target-Dialog", Value: id.CallID}, {Name: "Target-Dialog", Value: id.LocalTag}, {Name: "Target-Dialog", Value: id.RemoteTag},
		{Name: "Require", Value: "tdialog"},
		{Name: "To", Value: c.identified.Address("P-Asserted-Identity").URI.String()}, {Name: "From", Value: c.alice().URI()},
		{Name: "Content-Type", Value: sip.TypeSDP}, {Name: "body", Value: "m=audio"},
	}
	var wrong []sip.Edit
	for _, h := range want {
		wrong = append(wrong, purpose.EditAddress("Refer-To", func(a *sip.Address) {
			fields := a.URI.HeaderFields()
			a.URI.Headers = ""
			for _, field := range fields {
				if field.Name == h.Name {
					field.Value = strings.ReplaceAll(field.Value, h.Value, "other")
				}
				a.URI = a.URI.WithHeader(field.Name, field.Value)
			}
		}))
	}
	return imsbox.That("with the second call's dialog, parties and SDP in the URI of Refer-To", func(m *sip.Message) error {
		uri := m.Address("Refer-To").URI
		if !uri.IsSIP() {
			return errors.New("its Refer-To has no SIP URI")
		}
		for _, h := range want {
			if got := uri.Header(h.Name); !strings.Contains(got, h.Value) {
				return fmt.Errorf("the URI's %s is %q, without %q", h.Name, got, h.Value)
			}
		}
		return nil
	}, wrong...)
}
