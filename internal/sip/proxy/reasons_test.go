package proxy

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

// reasons returns all that the trace has from the proxy.
func (r *rig) reasons() (texts []string) {
	add := func(node string, reasons ...trace.Reason) {
		for _, why := range reasons {
			if node == "proxy" {
				texts = append(texts, why.Text)
			}
		}
	}
	for _, p := range r.Trace.Packets {
		add(p.From, p.Why...)
	}
	for _, e := range r.Trace.Events {
		add(e.Node, trace.Reason{Text: e.Text})
	}
	return texts
}

func TestTheTraceExplainsAForkAndIsSilentOnASingleTarget(t *testing.T) {
	const best = "all 2 branches failed, and 486 is the best response"
	for name, c := range map[string]struct {
		method  sip.Method
		hosts   []string
		answers []int // of b, and then of c
		want    []string
	}{
		"one answers":           {sip.INVITE, []string{"b"}, []int{200}, nil},
		"one declines":          {sip.INVITE, []string{"b"}, []int{603}, nil},
		"both are busy":         {sip.INVITE, []string{"b", "c"}, []int{486, 486}, []string{best}},
		"one of two answers":    {sip.INVITE, []string{"b", "c"}, []int{200}, []string{"another branch has answered"}},
		"nothing is to cancel":  {sip.MESSAGE, []string{"b", "c"}, []int{200, 200}, nil},
		"one waits for another": {sip.INVITE, []string{"b", "c;q=0"}, []int{486, 486}, []string{"trying 1 of 2 targets now, and the others if these fail", best}},
		"one waits for two":     {sip.MESSAGE, []string{"b", "c", "b;q=0"}, []int{486, 200}, []string{"trying 2 of 3 targets now, and the others if these fail"}},
	} {
		r := newRig(t, c.hosts...)
		r.Timers.T1 = time.Second // so that nothing is repeated
		r.send(c.method)
		for i, status := range c.answers {
			r.answer([]*end{r.b, r.c}[i], status)
		}
		assert.Equal(t, c.want, r.reasons(), name)
	}
}
