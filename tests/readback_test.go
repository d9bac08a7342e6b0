package tests

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/catalogue"
	"github.com/imsbox/imsbox/internal/command/runner"
	"github.com/imsbox/imsbox/internal/files/capfile"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/internal/testkit/need"
	"github.com/imsbox/imsbox/internal/view/capture"
	"github.com/imsbox/imsbox/internal/view/ladder"
	"github.com/imsbox/imsbox/topology"
)

// The box knows who each node is and what it passed on, so its runs are also the
// yardstick for what the reader has to guess. The captures here name no node.
// The reader passes over HTTP.
func TestEveryCaptureOfTheCatalogueReadsBack(t *testing.T) {
	t.Parallel()
	lanes, roles, hops := score{}, score{}, score{}
	for o := range (runner.Runner{Network: topology.Default(), Seed: 1}).All(need.Sample(t, 6, runner.Jobs(catalogue.All()))) {
		nameless := *o.Trace
		nameless.Nodes = nil
		sent := slices.DeleteFunc(slices.Clone(o.Trace.Packets), func(p *trace.Packet) bool { return stack.IsBlank(p.Data) || p.HTTP })
		if len(sent) == 0 {
			continue
		}
		var file bytes.Buffer
		require.NoError(t, capture.Write(&file, &nameless))
		c, err := capfile.Read(&file, capfile.Options{})
		require.NoError(t, err, o.Job.Name())
		require.Empty(t, c.Warnings, o.Job.Name())
		require.Len(t, c.Messages, len(sent), o.Job.Name())

		rows := map[int]ladder.Row{}
		for _, row := range ladder.New(o.Trace, "").Rows {
			rows[row.Packet] = row
		}
		for i, m := range c.Messages {
			p := sent[i]
			if !bytes.Equal(p.Data, m.Data) || p.Src != m.Src || p.Dst != m.Dst || p.Transport != m.Transport || p.Protocol() != m.Packet.Protocol() ||
				p.ID != m.Frame || !o.Trace.Epoch.Add(p.Sent).Equal(c.Trace.Epoch.Add(m.Sent)) {
				require.Failf(t, "another message", "%s: sent %+v\nread %+v", o.Job.Name(), p, m.Packet)
			}
			source := 0
			if m.Source != 0 {
				source = c.Message(m.Source).Frame
			}
			if want := rows[p.ID].Source; want != 0 || source != 0 {
				hops.add(want == source, fmt.Sprintf("%s, known %t, found %t", rows[p.ID].Label, want != 0, source != 0), fmt.Sprint(o.Job.Name(), " ", p.ID, p.From, want, source))
			}
		}
		for _, node := range o.Trace.Nodes {
			own := slices.DeleteFunc(slices.Clone(c.Trace.Nodes), func(lane trace.Node) bool { return lane.Addr != node.Addr })
			if len(own) > 0 {
				lanes.add(len(own) == 1, string(node.Role), o.Job.Name())
			}
			if len(own) > 0 && node.Role != trace.Peer { // Another network is named for what it does.
				roles.add(own[0].Role == node.Role, fmt.Sprintf("%s taken for %q", node.Role, own[0].Role), o.Job.Name())
			}
		}
	}
	lanes.atLeast(t, 0.99, "nodes with one lane")
	roles.atLeast(t, 0.97, "roles")
	hops.atLeast(t, 0.97, "messages passed on")
}

// score counts guesses, and keeps the wrong ones by kind.
type score struct {
	right, all int
	wrong      map[string][]string
}

func (s *score) add(right bool, kind, where string) {
	if s.all++; right {
		s.right++
		return
	}
	if s.wrong == nil {
		s.wrong = map[string][]string{}
	}
	s.wrong[kind] = append(s.wrong[kind], where)
}

func (s *score) atLeast(t *testing.T, share float64, what string) {
	t.Helper()
	t.Logf("%s: %d of %d", what, s.right, s.all)
	for _, kind := range slices.Sorted(maps.Keys(s.wrong)) {
		t.Logf("  %s: %d, as in %s", kind, len(s.wrong[kind]), s.wrong[kind][0])
	}
	assert.GreaterOrEqual(t, float64(s.right), share*float64(s.all), what)
}
