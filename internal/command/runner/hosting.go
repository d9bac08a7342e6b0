package runner

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/value"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// Unfit says why the settings leave a job nothing to judge, or "". The options
// follow the variant's own.
func (j Job) Unfit(network topology.Network, options ...topology.Option) string {
	if j.TP.Needs == nil {
		return ""
	}
	n, err := topology.Build(network, slices.Concat(j.Variant.Options, options)...)
	if err != nil || j.TP.Needs(&n) == "" { // The run reports the error.
		return ""
	}
	return "it needs " + j.TP.Needs(&n)
}

// An obstacle is a way in which a topology is not what every TP presumes.
type obstacle struct {
	// needs says what is presumed, and remove makes it so.
	needs  string
	remove func(*topology.Network)
}

// cannotHost says why the topology is no place for a TP that did not pass, or
// nothing if the verdict stands. An obstacle is a reason only if the TP passes
// once it is removed, so that none hides a failure of the user's own servers,
// criteria, timers or faults.
func (r Runner) cannotHost(t *test) string {
	const prefix = "the topology cannot host it: "
	// A story names no IUT, and was checked against its topology when it was read.
	if t.job.TP.IUT == "" || reflect.DeepEqual(r.Network, topology.Default()) {
		return ""
	}
	if _, err := topology.Build(r.Network, t.job.Variant.Options...); err != nil {
		first, _, _ := strings.Cut(err.Error(), "\n")
		return prefix + first
	}
	if t.run != nil && t.run.Lacks != "" {
		return prefix + "it needs " + t.run.Lacks
	}
	if r.outside != nil || r.Attach != nil {
		return "" // Somebody takes part in the run, so it cannot be repeated unseen.
	}
	needed := obstacles(r.Network)
	if len(needed) == 0 || !r.passesWithout(t.job, needed) {
		return ""
	}
	for i := 0; i < len(needed) && len(needed) > 1; {
		if fewer := slices.Delete(slices.Clone(needed), i, i+1); r.passesWithout(t.job, fewer) {
			needed = fewer
		} else {
			i++
		}
	}
	needs := make([]string, len(needed))
	for i, o := range needed {
		needs[i] = o.needs
	}
	return prefix + "it needs " + strings.Join(needs, ", and ")
}

func (r Runner) passesWithout(job Job, obstacles []obstacle) bool {
	var options []topology.Option
	for _, o := range obstacles {
		options = append(options, topology.With(o.remove))
	}
	job.Variant.Options = append(options, job.Variant.Options...)
	t := &test{job: job}
	r.play(t)
	return !t.Failed()
}

// obstacles compares a topology with the default one, for which TPs are written.
func obstacles(network topology.Network) []obstacle {
	n, _ := topology.Build(network) // It has been built before.
	presumed, _ := topology.Build(topology.Default())
	var all []obstacle
	for _, s := range presumed.Subscribers {
		all = append(all, subscriberObstacles(&n, s)...)
	}
	if want := presumed.Operators[0].MGCFs; !reflect.DeepEqual(n.Operators[0].MGCFs, want) {
		all = append(all, obstacle{"the default MGCF alone, for +1303", func(n *topology.Network) { n.Operators[0].MGCFs = want }})
	}
	if want := presumed.Peers; !reflect.DeepEqual(n.Peers, want) {
		all = append(all, obstacle{"the default peer nni alone, trusted and for partner.example", func(n *topology.Network) { n.Peers = want }})
	}
	if want := presumed.Operators[0].Emergency; !reflect.DeepEqual(n.Operators[0].Emergency, want) {
		all = append(all, emergencyObstacle(want))
	}
	return all
}

// emergencyObstacle takes in those users and servers to whom a default name or number for emergencies has given way.
func emergencyObstacle(want topology.Emergency) obstacle {
	named := func(name string) bool { return name == want.ECSCF || name == want.AnsweringPoints[0].Name }
	dialled := func(identity string) bool {
		uri, _ := sip.ParseURI(identity) // One that does not parse is no number.
		return emergency.Universal.Has(uri)
	}
	return obstacle{"the default numbers, policy and nodes for emergency calls", func(n *topology.Network) {
		n.Operators[0].Emergency = topology.Emergency{}
		n.Subscribers = slices.DeleteFunc(n.Subscribers, func(s topology.Subscriber) bool {
			return named(s.Name) || dialled("tel:"+s.Name) || dialled("tel:"+string(s.Number)) ||
				slices.ContainsFunc(s.Identities, func(id topology.Identity) bool { return dialled(id.URI) })
		})
		n.Servers = slices.DeleteFunc(n.Servers, func(s topology.Server) bool { return named(s.Name) || slices.ContainsFunc(s.Identities, dialled) })
	}}
}

func subscriberObstacles(n *topology.Network, presumed topology.Subscriber) []obstacle {
	name, home := presumed.Name, n.Operators[0]
	s := n.Subscriber(name)
	if s == nil {
		return []obstacle{{"a subscriber named " + name, func(n *topology.Network) {
			n.Subscribers = append(n.Subscribers, topology.Subscriber{Name: name})
		}}}
	}
	var all []obstacle
	add := func(differs bool, needs string, remove func(*topology.Subscriber)) {
		if differs {
			all = append(all, obstacle{name + " " + needs, func(n *topology.Network) { remove(n.Subscriber(name)) }})
		}
	}
	pcscf, scscf := home.PCSCFs[0].Name, home.SCSCFs[0].Name
	add(s.PCSCF != pcscf || s.SCSCF != scscf, fmt.Sprintf("to be served by %s and %s", pcscf, scscf), func(s *topology.Subscriber) {
		s.Operator, s.Visiting, s.PCSCF, s.SCSCF, s.ATCF = "", "", "", "", ""
	})
	country := value.CountryCode(string(presumed.Number))
	add(value.CountryCode(string(s.Number)) != country, "to have a number in "+country, func(s *topology.Subscriber) { s.Number = "" })
	add(s.MCID != "" || s.MMTel != nil || s.Continuity != "" || s.ATCF != "", "to have no services but the TP's", func(s *topology.Subscriber) {
		s.MCID, s.MMTel, s.Continuity, s.ATCF = "", nil, "", ""
	})
	ordinary := s.Auth == presumed.Auth && !s.Unregistered && len(s.Devices) == 0 && reflect.DeepEqual(s.Handset, presumed.Handset)
	add(!ordinary, "to have one registered handset with the default settings", func(s *topology.Subscriber) {
		s.Auth, s.Unregistered, s.Devices, s.Handset = "", false, nil, topology.Handset{}
	})
	return all
}
