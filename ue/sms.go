package ue

import (
	"errors"
	"fmt"
	"slices"

	"github.com/imsbox/imsbox/internal/ims/sms"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/sip"
)

const (
	// maxRepeats is how often a part is submitted again (TS 23.040 9.2.3.6).
	maxRepeats = 2
	// maxAwaited bounds the parts whose status report is awaited. The oldest is forgotten.
	maxAwaited = 1024
)

var (
	errNoSMS   = errors.New("its subscriber has no SMS; add topology.WithSMS, or `sms: true` in a file")
	errSMSOnCS = errors.New("the UE is on CS, where the box has no SMS")
)

// outbox holds the texts that the user has sent. One part is under way at a time (TS 24.341 5.2.1.1).
type outbox struct {
	texts []*text
	// lastPart and lastText are the latest references of each. They are drawn at first use,
	// so that a user's two phones do not count in step.
	lastPart, lastText uint8
	used               bool
	// callIDs has one entry for each try of the part that is under way.
	callIDs []string
	timer   *engine.Timer
	awaited []awaited
}

// text is one that is being sent.
type text struct {
	// parts are those that the service centre has yet to take.
	parts     []*sms.TP
	edits     []sip.Edit
	procedure *node.Procedure
	// unreported counts the parts that have no status yet. It is 0 once the user has been told.
	unreported int
}

type awaited struct {
	part *sms.TP
	text *text
}

// SendSMS submits a text. The procedure ends when the service centre has taken every part.
func (u *ue) SendSMS(number, words string, report bool, edits ...sip.Edit) (*node.Procedure, error) {
	switch {
	case u.messaging == nil:
		return nil, errNoSMS
	case u.current.line != nil:
		return nil, errSMSOnCS
	case !sms.IsNumber(number):
		return nil, fmt.Errorf("%q is no number of up to 20 digits, which a short message needs", number)
	}
	o := &u.outbox
	if !o.used {
		o.used, o.lastPart, o.lastText = true, uint8(u.IntN(256)), uint8(u.IntN(256)) //nolint:gosec // they fit
	}
	o.lastText++
	parts, err := sms.Split(words, o.lastText)
	if err != nil {
		return nil, err
	}
	t := &text{edits: edits, procedure: new(node.Procedure), unreported: len(parts)}
	for _, data := range parts {
		o.lastPart++
		t.parts = append(t.parts, &sms.TP{Type: sms.Submit, Ref: o.lastPart, Party: number, Report: report, Data: data})
	}
	if o.texts = append(o.texts, t); len(o.texts) == 1 {
		u.submit()
	}
	return t.procedure, nil
}

// submit sends the next part, or the same one again (TS 24.341 5.3.1.2).
func (h *handset) submit() {
	u, o := h.current, &h.outbox
	if len(o.texts) == 0 {
		return
	}
	if u.line != nil {
		h.submitted(errSMSOnCS)
		return
	}
	t := o.texts[0]
	part := t.parts[0]
	if part.Repeat = len(o.callIDs) > 0; part.Report && !part.Repeat {
		o.awaited = append(o.awaited[max(len(o.awaited)+1-maxAwaited, 0):], awaited{part, t})
	}
	rp := sms.RP{Ref: part.Ref, Centre: h.serviceCentre, TP: part}
	req := u.newRequest(sip.MESSAGE, sip.Tel(h.serviceCentre)).Apply(rp.AsBody()).Apply(t.edits...)
	timer := u.ServiceTimer(sms.Patience(u.Timers().Timeout()), "TR1M", func() { h.resubmit(errors.New("no submit report came")) })
	o.callIDs, o.timer = append(o.callIDs, req.CallID()), timer
	u.sendAloneThen(req, func(res *sip.Message) {
		if !res.IsFailure() || !timer.Running() {
			return
		}
		refusal := new(node.Procedure)
		refusal.Conclude(res, nil)
		if t.procedure.SetResponse(res); res.Status == 408 || res.Status/100 == 5 {
			h.resubmit(refusal.Err())
		} else {
			h.submitted(refusal.Err())
		}
	})
}

// resubmit follows a try that may or may not have reached the service centre.
func (h *handset) resubmit(err error) {
	if h.outbox.timer.Stop(); len(h.outbox.callIDs) > maxRepeats {
		h.submitted(err)
		return
	}
	h.current.Why("TS 23.040 9.2.3.6", "the service centre has not confirmed the message: sending it again, marked as a repeat")
	h.submit()
}

// submitted ends the part that is under way. A failure ends its whole text.
func (h *handset) submitted(err error) {
	o := &h.outbox
	t := o.texts[0]
	o.timer.Stop()
	if o.callIDs, t.parts = nil, t.parts[1:]; err != nil || len(t.parts) == 0 {
		o.texts = slices.Delete(o.texts, 0, 1)
		t.procedure.Finish(err)
	}
	if err != nil {
		o.awaited = slices.DeleteFunc(o.awaited, func(a awaited) bool { return a.text == t })
	}
	h.submit()
}

// answers reports whether a submit report is for the part that is under way.
func (o *outbox) answers(m *sip.Message, rp sms.RP) bool {
	return len(o.callIDs) > 0 && o.texts[0].parts[0].Ref == rp.Ref && (!m.Has("In-Reply-To") || slices.Contains(o.callIDs, m.Get("In-Reply-To")))
}

func (h *handset) takeSubmitReport(rp sms.RP) {
	switch {
	case rp.Kind == sms.Ack:
		h.submitted(nil)
	case rp.Cause == sms.TemporaryFailure:
		h.resubmit(sms.RefusedError{Cause: rp.Cause})
	default:
		h.submitted(sms.RefusedError{Cause: rp.Cause})
	}
}

// takeStatusReport tells the user of a text once: when all its parts have arrived, or one has failed.
func (h *handset) takeStatusReport(tp *sms.TP) {
	o := &h.outbox
	i := slices.IndexFunc(o.awaited, func(a awaited) bool { return a.part.Ref == tp.Ref && a.part.Party == tp.Party })
	if i < 0 || !tp.Status.Final() {
		return
	}
	t := o.awaited[i].text
	if o.awaited = slices.Delete(o.awaited, i, i+1); t.unreported == 0 {
		return
	}
	if t.unreported--; !tp.Status.Delivered() {
		t.unreported = 0
	}
	if t.unreported == 0 && h.OnSMSReport != nil {
		h.OnSMSReport(node.SMSReport{To: tp.Party, Status: tp.Status})
	}
}

// abandon gives up the texts that a crash has interrupted.
func (o *outbox) abandon() {
	o.timer.Stop()
	for _, t := range o.texts {
		t.procedure.Finish(errCrashed)
	}
	o.texts, o.callIDs = nil, nil
}
