package speech

import (
	"slices"

	"github.com/imsbox/imsbox/isup"
)

// circuit is one that a call has seized.
type circuit struct {
	number             uint16
	caller, callee     End
	complete, answered bool
}

// ISUP takes the next message that arrived.
func (t *Tracker) ISUP(from, to End, msg isup.Message) {
	same := func(c circuit) bool {
		nodes := [2]string{c.caller.Node, c.callee.Node}
		return c.number == msg.CIC && (nodes == [2]string{from.Node, to.Node} || nodes == [2]string{to.Node, from.Node})
	}
	switch i := slices.IndexFunc(t.circuits, same); {
	case msg.Type == isup.IAM:
		t.circuits = append(slices.DeleteFunc(t.circuits, same), circuit{number: msg.CIC, caller: from, callee: to})
	case i < 0:
	case msg.Type == isup.ACM:
		t.circuits[i].complete = true
	case msg.Type == isup.ANM, msg.Type == isup.CON:
		t.circuits[i].answered = true
	case msg.Type == isup.REL, msg.Type == isup.RSC:
		t.circuits = slices.Delete(t.circuits, i, i+1)
	}
}

// path has the far exchange's tones flow back once the address is complete.
func (c circuit) path() Path {
	if c.answered {
		return Path{Left: c.caller.Lane, Right: c.callee.Lane, Leftward: true, Rightward: true, State: Active}
	}
	return Path{Left: c.caller.Lane, Right: c.callee.Lane, Leftward: c.complete, State: Early}
}
