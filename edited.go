package imsbox

import "github.com/imsbox/imsbox/sip"

// edited returns an action's edits. If there are any, the test answers for what
// the UE sends, on whichever radio, and no invariant blames the UE for it.
func (u user) edited(edits []sip.Edit) []sip.Edit {
	if run := u.box.run; len(edits) > 0 {
		for _, host := range []string{u.name, u.name + "+wifi", u.name + "+lte"} {
			run.Script(host)
		}
		for _, o := range run.Topology.Operators {
			if run.Subscriber(u.name).Continuity != "" {
				run.Script(o.MSC) // It speaks for the UE on CS.
			}
		}
	}
	return edits
}
