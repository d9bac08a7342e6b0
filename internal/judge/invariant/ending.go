package invariant

import (
	"slices"
	"strings"

	"github.com/imsbox/imsbox/as/mcid"
	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/internal/sip/mcidxml"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// checkLeaks asks for nothing to be left. Nodes may still hold a call that is stranded,
// but no transaction and no timer.
func (c *checker) checkLeaks() {
	open := slices.Clone(c.Open)
	if c.forged != 0 || Disturbed(c.Trace) && c.stranded() {
		open = slices.DeleteFunc(open, func(what string) bool {
			return !strings.Contains(what, " transaction ") && !strings.Contains(what, ": timer ")
		})
	}
	if c.Stage == Over && len(open) > 0 {
		c.found = append(c.found, Violation{Rule: NothingLeft, Found: "these are:\n  " + strings.Join(open, "\n  "), seq: atEnd})
	}
}

// checkRecords counts, for each user, the calls in which an MCID server took an
// invocation, and wants as many records.
func (c *checker) checkRecords() {
	stored := map[string]int{}
	for _, r := range c.Records {
		stored[r.User]++
	}
	for _, l := range c.lives {
		if s := c.Topology.Server(l.node); s == nil || s.Kind != topology.KindMCID || s.Service != nil || slices.Contains(c.Outside, l.node) {
			continue
		}
		for _, tx := range l.transactions {
			invite := tx.request()
			user := c.servedBy(invite)
			// The record of a call without an identity is complete only once that has been asked for.
			if user == nil || l.crashed && !invite.Has("P-Asserted-Identity") {
				continue
			}
			if user.MCID == mcid.Permanent && !invite.out || user.MCID == mcid.Temporary && invite.out && l.invoked(invite) {
				if stored[user.Name]--; stored[user.Name] < 0 {
					c.reportLack(Recording, l.node, "has too few records for "+user.Name+", who had MCID invoked on", invite.message)
				}
			}
		}
	}
}

// servedBy returns the called user of an initial INVITE on ISC, or nil.
func (c *checker) servedBy(invite crossing) *topology.Subscriber {
	if invite.Method != sip.INVITE || invite.toTag != "" || ussd.IsPushed(invite.Message) {
		return nil
	}
	if served := invite.Address("P-Served-User"); served.Params.Value("sescase") == "term" {
		return c.owner(served.URI)
	}
	return nil
}

// invoked reports whether the server accepted a request for MCID from the callee of an INVITE.
func (l *life) invoked(invite crossing) bool {
	return slices.ContainsFunc(l.transactions, func(tx *transaction) bool {
		req := tx.request()
		final, done := tx.final()
		if req.out || req.Method != sip.INVITE || req.key.callID != invite.key.callID || !done || !final.IsSuccess() {
			return false
		}
		body, err := mcidxml.Parse(req.Part(mcidxml.Type))
		return err == nil && body.Request != nil && bool(body.Request.MCID)
	})
}
