package runner

import (
	"flag"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/internal/catalogue/purpose"
	"github.com/imsbox/imsbox/internal/run/live"
	"github.com/imsbox/imsbox/internal/run/wiring"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/testkit/livetest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// outsideProxy runs our own P-CSCF or ATCF behind a bridge of its own, as if it were another
// program. All other nodes of its network are the box that listens where the result says.
func outsideProxy(t *testing.T, name string, options ...topology.Option) imsbox.Outside {
	built, err := topology.Build(topology.Default(), options...)
	require.NoError(t, err)
	n, err := wiring.Build(engine.New(99), &built)
	require.NoError(t, err)
	config := live.Config{Listen: []netip.AddrPort{netip.MustParseAddrPort("127.0.0.1:0")}}
	if name == "pcscf" {
		config.Gate = func(*sip.Message) *engine.Host { return n.Host(name) }
	}
	bridge, err := live.Open(n.Engine, config)
	require.NoError(t, err)
	box, standIn := livetest.FreeAddr(t), n.Host("icscf")
	require.NoError(t, bridge.Attach(standIn, topology.Endpoint{Addr: box}, n.Host(name)))
	for _, host := range n.Engine.Hosts() {
		if host.Name != name && host.Domain != "" {
			n.Engine.AddName(host.Domain, netip.AddrPortFrom(standIn.Addr, 0))
		}
	}
	keepRunning(t, n, bridge)
	return imsbox.Outside{At: "udp:" + bridge.Addrs()[0].String(), Listen: box.String(), Hook: agree}
}

var everyProxy = flag.Bool("every-proxy", false, "run all tests of the P-CSCF and the ATCF from outside, which takes two minutes")

// translated are the tests that depend most on how addresses cross the bridge.
var translated = []string{
	"core/pcscf-register-same-path", "core/pcscf-subscribe-identity", "core/pcscf-aka-received", "core/pcscf-aka-protected",
	"core/pcscf-service-route", "core/pcscf-subsequent-charging", "core/pcscf-called-identity",
}

func TestOurProxiesPassFromOutside(t *testing.T) {
	t.Parallel()
	var running sync.WaitGroup
	defer running.Wait()
	slots := make(chan struct{}, 16)
	for _, job := range append(jobsOf(t, "core/pcscf-*"), jobsOf(t, "flows/esrvcc*")...) {
		// Behind a bridge our P-CSCF has one port, and that test tells two apart.
		if !*everyProxy && !slices.Contains(translated, job.TP.ID) || job.TP.ID == "core/pcscf-callee-record-route" {
			continue
		}
		slots <- struct{}{}
		running.Go(func() {
			defer func() { <-slots }()
			t.Run(job.Name(), func(t *testing.T) {
				o := against(t, Runner{}, outsideProxy(t, job.TP.IUT, job.Variant.Options...), job)[0]
				if o.Verdict == Skipped && *everyProxy {
					t.Skip(o.Reason)
				}
				assert.Equal(t, Pass, o.Verdict, o.Reason)
			})
		})
	}
}

func TestOurATCFHandsOverFromOutside(t *testing.T) {
	t.Parallel()
	job := jobsOf(t, "flows/esrvcc")[0]
	job.Variant.Run = func(box *imsbox.Box) { // The flow itself waits for a minute.
		purpose.InCall(box, "alice", "bob")
		atcf := box.Tap("atcf")
		box.Begin()
		box.UE("alice").HandOverToCS()
		atcf.Sends(sip.INVITE, imsbox.OnLink("scc")).Answered(200)
		box.Release()
	}
	o := against(t, Runner{}, outsideProxy(t, "atcf", job.Variant.Options...), job)[0]
	assert.Equal(t, Pass, o.Verdict, o.Reason)
}

func TestARoleDecidesWhatApplies(t *testing.T) {
	for _, c := range []struct {
		role       trace.Role
		id, reason string
	}{
		{trace.SCSCF, "core/scscf-tel-alias", ""},
		{trace.SCSCF, "core/pcscf-register-path", "only the role S-CSCF was asked for"},
		{"", "core/pcscf-register-path", "pass --role pcscf"},
		{trace.ICSCF, "core/icscf-register-silent-scscf", ""},
		{trace.ATCF, "flows/esrvcc", ""},
		{trace.SCSCF, "flows/srvcc-ringing", "none can be replaced"},
		{WholeCore, "core/scscf-tel-alias", ""},
		{WholeCore, "core/scscf-to-contact", "a link between the CSCFs"},
		{WholeCore, "core/scscf-orig-parameter", "a link between the CSCFs"},
		{WholeCore, "core/icscf-register-silent-scscf", "it stops a node"},
		{WholeCore, "mcid/MCID_N01_001", "only the role whole core was asked for"},
	} {
		r, job := Runner{Network: topology.Default(), Role: c.role}, jobsOf(t, c.id+"*")[0]
		role, reason := r.roleOf(job)
		if reason == "" {
			reason = r.beyondReach(job, role)
		}
		assert.True(t, strings.Contains(reason, c.reason) && (c.reason == "") == (reason == ""), "%s as %s: %q", c.id, c.role, reason)
	}
}
