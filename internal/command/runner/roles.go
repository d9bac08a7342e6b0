package runner

import (
	"fmt"
	"slices"
	"strings"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/ims/registration"
	"github.com/imsbox/imsbox/internal/judge/harness"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/topology"
)

// WholeCore is the role of a program that plays all CSCFs.
const WholeCore trace.Role = "whole core"

// roles are those that a user can ask for.
var roles = []trace.Role{trace.AS, trace.UE, trace.PCSCF, trace.ICSCF, trace.SCSCF, trace.ATCF, WholeCore}

// roleWord returns the word by which a user asks for a role.
func roleWord(role trace.Role) string { return plainWord(strings.TrimPrefix(string(role), "whole ")) }

func plainWord(word string) string { return strings.ToLower(strings.ReplaceAll(word, "-", "")) }

// RoleWords returns a word for each role that a user can ask for.
func RoleWords() (words []string) {
	for _, role := range roles {
		words = append(words, roleWord(role))
	}
	return words
}

// ParseRole returns the role that a user's word asks for. No word asks for none.
func ParseRole(word string) (trace.Role, error) {
	plain := plainWord(word)
	switch i := slices.Index(RoleWords(), plain); {
	case i >= 0:
		return roles[i], nil
	case plain == "server":
		return trace.AS, nil
	case plain == "phone":
		return trace.UE, nil
	case word == "":
		return "", nil
	}
	return "", fmt.Errorf("%s is no role; write as for an application server, ue for a phone, pcscf, icscf, scscf, atcf, or core for all CSCFs", diag.Quote(word))
}

// roleIn returns the role of a node that another program can play, or "".
func roleIn(n *topology.Network, node string) trace.Role {
	switch {
	case n.Server(node) != nil:
		return trace.AS
	case n.Subscriber(node) != nil:
		return trace.UE
	}
	return proxiesOf(n)[node]
}

func proxiesOf(n *topology.Network) map[string]trace.Role {
	proxies := map[string]trace.Role{}
	for _, o := range n.Operators {
		proxies[o.ICSCF] = trace.ICSCF
		for _, p := range o.PCSCFs {
			proxies[p.Name] = trace.PCSCF
		}
		for _, s := range o.SCSCFs {
			proxies[s.Name] = trace.SCSCF
		}
		for _, a := range o.ATCFs {
			proxies[a.Name] = trace.ATCF
		}
	}
	return proxies
}

func isProxy(role trace.Role) bool { return role != "" && role != trace.AS && role != trace.UE }

// roleOf returns the role that an outside program has in a job, or else why it can have none.
func (r Runner) roleOf(job Job) (role trace.Role, refusal string) {
	if strings.HasPrefix(job.TP.ID, "flows/") && job.TP.IUT != "atcf" { // The ATCF has no other tests.
		return "", "a flow tests the box's own nodes together, so none can be replaced"
	}
	if job.TP.IUT == "" { // It is a story.
		return r.Role, ""
	}
	n, err := topology.Build(r.Network, slices.Concat(job.Variant.Options, r.Options)...)
	if err != nil {
		return "", "" // The run will say what is wrong.
	}
	switch role = roleIn(&n, job.TP.IUT); {
	case role == "":
		return "", "its IUT is " + job.TP.IUT + ", which no other program can replace"
	case r.Role == WholeCore && isProxy(role) && role != trace.ATCF:
		return WholeCore, ""
	case r.outside != nil && r.addressOf(job.TP.IUT) == "":
		return role, "its IUT is " + job.TP.IUT + ", for which no program was named"
	case r.Role != "" && role != r.Role:
		return role, fmt.Sprintf("it tests the role %s, and only the role %s was asked for", role, r.Role)
	case r.Role == "" && isProxy(role) && !r.isNamed(job.TP.IUT):
		return role, fmt.Sprintf("it tests the role %s; if that is the program's, pass --role %s", role, roleWord(role))
	}
	return role, ""
}

// onlyRole returns the role that all jobs with a replaceable IUT share, or "".
func (r Runner) onlyRole(jobs []Job) (only trace.Role) {
	for _, job := range jobs {
		switch role, _ := r.roleOf(job); {
		case only == "":
			only = role
		case role != "" && role != only:
			return ""
		}
	}
	return only
}

// beyondReach says why a job cannot judge an outside CSCF or core, or returns "". It finds
// out by a rehearsal with the box's own nodes, so that no test need say what it looks at.
func (r Runner) beyondReach(job Job, role trace.Role) string {
	if !isProxy(role) || job.TP.IUT == "" {
		return ""
	}
	offersHSS := r.outside != nil && r.outside.Diameter != ""
	t := r.rehearse(job, registration.Demanded)
	if t.run == nil {
		return ""
	}
	replaced := func(node string) bool { return node == job.TP.IUT || role == WholeCore && t.run.InCore(node) }
	switch {
	case slices.ContainsFunc(t.run.Trace.Crashes, func(c trace.Crash) bool { return replaced(c.Node) }):
		return "it stops a node that the outside program plays"
	case slices.ContainsFunc(t.run.Entered, func(e harness.Entry) bool { return replaced(e.Node) && !e.OverCx }):
		return "it needs a way into the node that only the box's own has"
	case slices.ContainsFunc(t.run.Entered, func(e harness.Entry) bool { return replaced(e.Node) && !offersHSS }):
		return "it needs the program to use the box's HSS; pass --diameter"
	case role != WholeCore:
		return ""
	case looksInside(t.run):
		return "it judges a link between the CSCFs, which a whole core does not show"
	case !t.Failed() && r.rehearse(job, registration.NoAgreement).Failed():
		return "it needs a security agreement, which the handsets do not offer a whole core"
	}
	return ""
}

func (r Runner) rehearse(job Job, agreement registration.Agreement) *test {
	r.outside = nil
	t := &test{job: job, attach: func(_ Job, run *harness.Run) { run.Agreement = agreement }}
	r.play(t)
	return t
}

// looksInside reports whether a test has watched a link within the core, or sent to an S-CSCF past its I-CSCF.
func looksInside(run *harness.Run) bool {
	packets := run.Trace.Packets
	inner := func(id int) bool { return id > 0 && run.InCore(packets[id-1].From) && run.InCore(packets[id-1].To) }
	for _, step := range run.Trace.Steps {
		if step.Node == run.Operator("").ICSCF || inner(step.Packet) || slices.ContainsFunc(step.Claims, func(c trace.Claim) bool {
			return inner(c.Related) || c.Kind == trace.OnLink && run.InCore(c.Name) && run.InCore(step.Node)
		}) {
			return true
		}
	}
	return slices.ContainsFunc(packets, func(p *trace.Packet) bool {
		if run.Peer(p.From) == nil || !run.InCore(p.To) {
			return false
		}
		m, err := p.SIP()
		return err == nil && m.IsRequest() && m.ToTag() == "" && m.Has("Route")
	})
}

// replaceIUT gives the program the place of a job's IUT.
func (r Runner) replaceIUT(box *imsbox.Box, job Job) {
	program, setup := *r.outside, strings.Join(nonEmpty(job.TP.Setup, job.Variant.Setup), " ")
	if r.Role == WholeCore {
		box.ReplaceCore(setup, program)
		return
	}
	program.At = r.addressOf(job.TP.IUT)
	box.Replace(job.TP.IUT, setup, program)
}
