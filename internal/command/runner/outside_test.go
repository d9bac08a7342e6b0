package runner

import (
	"errors"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/internal/catalogue"
	"github.com/imsbox/imsbox/internal/catalogue/purpose"
	"github.com/imsbox/imsbox/internal/command/pics"
	"github.com/imsbox/imsbox/internal/run/live"
	"github.com/imsbox/imsbox/internal/run/wiring"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/testkit/livetest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// boxName is known only to the resolver of an outsideServer.
const boxName = "box.invalid"

// outsideServer runs one of our own servers behind a bridge of its own, as if it
// were another program. Its S-CSCF is the box that listens where the result says.
func outsideServer(t *testing.T, name string, options ...topology.Option) imsbox.Outside {
	built, err := topology.Build(topology.Default(), options...)
	require.NoError(t, err)
	n, err := wiring.Build(engine.New(99), &built)
	require.NoError(t, err)
	bridge, err := live.Open(n.Engine, live.Config{Listen: []netip.AddrPort{netip.MustParseAddrPort("127.0.0.1:0")}})
	require.NoError(t, err)
	box := livetest.FreeAddr(t)
	require.NoError(t, bridge.Attach(n.Host("scscf"), topology.Endpoint{Addr: box}, n.Host(name)))
	for _, domain := range []string{boxName, livetest.Domain, n.Host("icscf").Domain, n.Host("atcf").Domain} {
		n.Engine.AddName(domain, netip.AddrPortFrom(n.Host("scscf").Addr, 0))
	}
	keepRunning(t, n, bridge)
	return imsbox.Outside{At: "udp:" + bridge.Addrs()[0].String(), Listen: box.String(), Advertise: boxName + ":5060", Hook: agree}
}

// keepRunning runs a network beside the test, and closes its bridge when that ends.
func keepRunning(t *testing.T, n *wiring.Network, bridge *live.Bridge) {
	stopped, ended := false, make(chan error)
	go func() {
		n.Engine.RunUntil(time.Hour, func() bool { return stopped })
		ended <- bridge.Close()
	}()
	t.Cleanup(func() {
		_ = bridge.Do(func() { stopped = true }) // The bridge may close before it is told that this is done.
		require.NoError(t, <-ended)
	})
}

func against(t *testing.T, r Runner, program imsbox.Outside, jobs ...Job) []Outcome {
	r.Network = topology.Default()
	require.NoError(t, r.Against(program))
	return slices.Collect(r.All(jobs))
}

func agree(imsbox.Prompt) error { return nil }

func byeTimer(d time.Duration) *pics.Statement { return &pics.Statement{Timers: pics.Timers{Bye: &d}} }

func jobsOf(t *testing.T, pattern string) []Job {
	tps, err := catalogue.Select(pattern)
	require.NoError(t, err)
	return Jobs(tps)
}

func TestOutsideTimerIsJudgedByThePICS(t *testing.T) {
	t.Parallel()
	job := jobsOf(t, "mcid/MCID_N01_001")[0]
	for uses, want := range map[time.Duration]Verdict{time.Second: Pass, 0: Fail} {
		r := Runner{}
		r.Select(byeTimer(time.Second))
		program := outsideServer(t, "mcid", append(slices.Clip(job.Variant.Options), byeTimer(uses).Option())...)
		setup := ""
		program.Hook = func(p imsbox.Prompt) error {
			setup = p.Text
			return nil
		}
		o := against(t, r, program, job)[0]
		assert.Equal(t, want, o.Verdict, o.Reason)
		assert.Contains(t, setup, "bob has MCID in temporary mode. T_MCID-BYE is 1s")
	}
}

func TestOutsideIUTNeedPassOneCase(t *testing.T) {
	t.Parallel()
	options := jobsOf(t, "mcid/MCID_N01_001")[0].Variant.Options
	variant := func(name, letter string, failure error) purpose.Variant {
		return purpose.Variant{Name: name, Case: letter, Options: options, Run: func(box *imsbox.Box) {
			iut := box.Tap("mcid")
			box.Begin()
			box.Peer("nni").Send(sip.INVITE, "bob")
			iut.Sends(sip.INVITE)
			box.Verify("the right case", failure)
		}}
	}
	wrong := errors.New("it was another")
	tp := purpose.TP{ID: "s/X", IUT: "mcid", Variants: []purpose.Variant{
		variant("1-case-a", "A", wrong), variant("2-case-a", "A", wrong), variant("1-case-b", "B", nil),
		variant("1-case-c", "C", wrong), variant("2-case-b", "B", wrong),
	}}
	gateway := purpose.TP{ID: "s/Y", IUT: "mgcf", Variants: purpose.Only(nil)}
	verdicts := map[string]Verdict{}
	for _, o := range against(t, Runner{}, outsideServer(t, "mcid", options...), Jobs([]purpose.TP{tp, gateway})...) {
		verdicts[o.Variant] = o.Verdict
		assert.Equal(t, o.Verdict == Pass, o.Reason == "")
	}
	assert.Equal(t, map[string]Verdict{
		"1-case-a": Skipped, "1-case-b": Pass, "1-case-c": Skipped, "2-case-a": Fail, "2-case-b": Fail, "default": Skipped,
	}, verdicts)
}

func TestOutsideUEIsPrompted(t *testing.T) {
	t.Parallel()
	job := Jobs([]purpose.TP{{ID: "s/U", IUT: "bob", Variants: purpose.Only(func(box *imsbox.Box) {
		nni, bob := box.Peer("nni"), box.UE("bob")
		box.Begin()
		dialled := nni.Send(sip.INVITE, "bob")
		call := bob.ExpectCall()
		call.Reject(486)
		dialled.Expect(486)
		call.ExpectWithheld()
	})}})[0]
	for answer, want := range map[error]Verdict{nil: Pass, errors.New("it does not"): Fail, errors.ErrUnsupported: Inconclusive} {
		box := livetest.FreeAddr(t).String()
		phone := livetest.Dial(t, "udp", box)
		var heard []string
		o := against(t, Runner{}, imsbox.Outside{At: "udp:" + phone.SentBy, Listen: box, Hook: func(p imsbox.Prompt) error {
			switch p.Text {
			case "register":
				phone.Register("bob")
			case "reject the call":
				phone.Reply(phone.Expect(sip.INVITE), 486)
			}
			if heard = append(heard, string(p.Kind)); p.Kind == imsbox.PromptConfirm {
				return answer
			}
			return nil
		}}, job)[0]
		assert.Equal(t, want, o.Verdict, o.Reason)
		assert.Equal(t, []string{"configure", "act", "act", "confirm"}, heard)
	}
}

func TestOutsideUEThatNeverRegistersIsInconclusive(t *testing.T) {
	t.Parallel()
	at := "udp:" + livetest.FreeAddr(t).String()
	outcomes := against(t, Runner{}, imsbox.Outside{At: at, Wait: time.Millisecond, Hook: agree}, jobsOf(t, "mcid/MCID_U01_003")...)
	for i, reason := range []string{"nothing has come from " + at, "not tried"} {
		assert.Equal(t, Inconclusive, outcomes[i].Verdict)
		assert.Contains(t, outcomes[i].Reason, reason)
	}
}

func TestSilenceInOneRoleLeavesTheOtherToBeTried(t *testing.T) {
	t.Parallel()
	at := "udp:" + livetest.FreeAddr(t).String()
	jobs := append(jobsOf(t, "mcid/MCID_U01_003"), jobsOf(t, "tip/TIP_N02_001")[0])
	outcomes := against(t, Runner{}, imsbox.Outside{At: at, Wait: time.Millisecond, Hook: agree}, jobs...)
	assert.True(t, outcomes[1].Untried)
	assert.Contains(t, outcomes[1].Reason, "in the role UE")
	assert.False(t, outcomes[2].Untried)
	assert.NotNil(t, outcomes[2].Trace)
}

func TestSeveralProgramsKeepTheirPlaces(t *testing.T) {
	t.Parallel()
	job := jobsOf(t, "mcid/MCID_N01_005")[0]
	program := outsideServer(t, "mcid", job.Variant.Options...)
	var configured []string
	program.Hook = func(p imsbox.Prompt) error {
		configured = append(configured, p.Node)
		return nil
	}
	named := []Program{{"spare", "udp:" + livetest.FreeAddr(t).String()}, {"mcid", strings.Replace(program.At, "127.0.0.1", "as.localhost", 1)}}
	program.At = ""
	r := Runner{Network: topology.Default()}
	r.Network.Servers = append(r.Network.Servers, topology.Server{Name: "spare"})
	require.NoError(t, r.Against(program, named...))
	assert.NotContains(t, r.addressOf("mcid"), "localhost", "the name is resolved once")

	outcomes := slices.Collect(r.All([]Job{job, jobsOf(t, "mcid/MCID_U01_001")[0]}))
	assert.Equal(t, Pass, outcomes[0].Verdict, outcomes[0].Reason)
	assert.Equal(t, []string{"mcid", "spare"}, configured)
	assert.Equal(t, "its IUT is bob, for which no program was named", outcomes[1].Reason)
}
