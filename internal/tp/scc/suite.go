// Package scc holds the test purposes of ETSI TS 103 833-2 V1.1.1 for the
// Service Centralization and Continuity application server.
//
// The served user is alice, with a simulated UE, and the far ends are bob and
// carol, or the scripted NNI peer where a TP needs an unusual message.
//
// The document gives every message the same From, To, Call-ID, Via and Route, has
// it come from or go to "the S-CSCF", and seldom names a leg or a call state. Each
// TP here builds the state that its clause is about, and checks in place of those
// values that a message is in the right dialog and transaction.
package scc

import (
	"slices"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/internal/tp/purpose"
	"github.com/imsbox/imsbox/topology"
)

// All returns the suite, group by group.
func All() []purpose.TP {
	tps := slices.Concat(
		registration(), general(), anchoring(),
		dualRadioToCS(), sourceLeg(), dualRadioToPS(), psToPS(), combined(),
		srvcc(), failedSRVCC(), earlySRVCC(), srvccToPS(),
	)
	for i := range tps {
		tps[i].ID = "scc/TP_ISC_SCCAS_" + tps[i].ID
		tps[i].Clause = "TS 24.237 " + tps[i].Clause
	}
	return purpose.Group(purpose.TP{
		Document: "ETSI TS 103 833-2", IUT: "scc",
		Setup: "alice has service continuity with every feature, and her C-MSISDN is her number. " +
			"The STN-SR, STN, PSI DN and both timers are those under scc in the topology; " +
			"the STIs and ATU-STIs are those of docs/continuity.md.",
		Unverified: "The clauses of TS 24.237 on the SCC AS were not at hand, apart from fragments of 9.3. " +
			"Feature tags and XML schemas were checked against its annexes C and D; " +
			"what a procedure does beyond the printed messages was not.",
	}, tps...)
}

// network is one way to anchor alice's calls.
type network struct {
	name    string
	options []topology.Option
}

var (
	direct = network{"no-atcf", []topology.Option{topology.WithContinuity("alice")}}
	// anchored hides the handover of an active call from the far end.
	anchored = network{"atcf", []topology.Option{topology.WithATCF("alice")}}
	// unanchored has an ATCF that leaves the media alone.
	unanchored = network{"atcf-unanchored", []topology.Option{
		topology.WithATCF("alice"),
		topology.With(func(n *topology.Network) { n.Operators[0].ATCFs[0].NoAnchoring = true }),
	}}
)

// variant returns a run in this network under a name of its own.
func (n network) variant(name string, run func(*rig)) purpose.Variant {
	return purpose.Variant{Name: name, Options: n.options, Run: func(box *imsbox.Box) {
		run(&rig{box: box, iut: box.Tap("scc")})
		box.Release()
	}}
}

// only returns the one variant of a TP that runs in this network.
func (n network) only(run func(*rig)) []purpose.Variant {
	return []purpose.Variant{n.variant("default", run)}
}

// in returns a variant for each network, whose name follows the prefix.
func in(prefix string, run func(*rig), networks ...network) []purpose.Variant {
	var variants []purpose.Variant
	for _, n := range networks {
		variants = append(variants, n.variant(prefix+n.name, run))
	}
	return variants
}

// withAndWithoutATCF returns the variants of a TP to which an ATCF makes no difference but the path.
func withAndWithoutATCF(run func(*rig)) []purpose.Variant { return in("", run, direct, anchored) }

// either returns two readings of a TP, of which an outside IUT need pass one.
func either(n network, a, b func(*rig)) []purpose.Variant {
	first, second := n.variant("reading-case-a", a), n.variant("reading-case-b", b)
	first.Case, second.Case = "A", "B"
	return []purpose.Variant{first, second}
}
