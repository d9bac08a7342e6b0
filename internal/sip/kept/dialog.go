package kept

import (
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// Dialog is a [stack.Dialog] in one string, for one that is idle for days.
type Dialog struct {
	texts List
	cseq  int
}

// DialogOf returns a copy that holds on to no packet. It moves the strings beside it into the same block.
func DialogOf(d stack.Dialog, beside ...*string) Dialog {
	texts := append(make([]string, 0, 8), d.CallID, d.Local, d.Remote, d.Target.String())
	list := string(ListOf(append(texts, d.Route...)...))
	if len(beside) > 0 {
		Together(append([]*string{&list}, beside...)...)
	}
	return Dialog{List(list), d.CSeq}
}

// Parsed returns the dialog in its parts.
func (k Dialog) Parsed() stack.Dialog {
	callID, rest := k.texts.Cut()
	local, rest := rest.Cut()
	remote, rest := rest.Cut()
	target, route := rest.Cut()
	return stack.Dialog{CallID: callID, Local: local, Remote: remote, Target: URI(target).Parsed(), Route: route.appendTo(nil), CSeq: k.cseq}
}

// CallID returns the dialog's Call-ID.
func (k Dialog) CallID() string {
	callID, _ := k.texts.Cut()
	return callID
}

// Next returns the dialog's next request.
func (k *Dialog) Next(method sip.Method) *sip.Message {
	d := k.Parsed()
	req := d.Next(method)
	k.cseq = d.CSeq
	return req
}

// Retarget gives the dialog another remote target.
func (k *Dialog) Retarget(target sip.URI) {
	if d := k.Parsed(); d.Target != target {
		d.Target = target
		*k = DialogOf(d)
	}
}
