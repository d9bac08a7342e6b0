package imsbox

import (
	"github.com/imsbox/imsbox/internal/node/script"
	"github.com/imsbox/imsbox/sip"
)

// A Dialog is one of a [Peer]'s dialogs.
type Dialog struct {
	peer   *Peer
	dialog *script.Dialog
}

// ID returns the dialog's id, as the peer sees it.
func (d *Dialog) ID() sip.DialogID { return d.dialog.ID }

// Send sends a request in the dialog. One that the dialog's state forbids does
// not leave, and is answered 481 or 491 on the spot.
func (d *Dialog) Send(method sip.Method, edits ...sip.Edit) *Sent {
	return &Sent{peer: d.peer, sent: d.peer.node.Continue(d.dialog, d.dialog.NewRequest(method), false, edits...)}
}

// Hold sends a re-INVITE that puts the call on hold.
func (d *Dialog) Hold(edits ...sip.Edit) *Sent {
	d.dialog.Media.SetHold(true)
	return d.Send(sip.INVITE, edits...)
}

// Resume sends a re-INVITE that takes the call off hold.
func (d *Dialog) Resume(edits ...sip.Edit) *Sent {
	d.dialog.Media.SetHold(false)
	return d.Send(sip.INVITE, edits...)
}

// Force sends a request whatever the dialog's state, to see how a node takes it.
func (d *Dialog) Force(method sip.Method, edits ...sip.Edit) *Sent {
	return &Sent{peer: d.peer, sent: d.peer.node.Continue(d.dialog, d.dialog.NewRequest(method), true, edits...)}
}

// Expect waits for a request in the dialog.
func (d *Dialog) Expect(method sip.Method, checks ...Check) *Received {
	d.peer.box.run.TB.Helper()
	return d.peer.expect(d.dialog, method, checks)
}
