package scc_test

import (
	"flag"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/internal/testkit/need"
	"github.com/imsbox/imsbox/topology"
)

var walks = flag.Int("walks", need.Count(6, 16), "how many random walks through handovers to take")

// walker has alice make, take, hold and end up to two calls, and change radio in between.
type walker struct {
	*rand.Rand
	t     *testing.T
	box   *imsbox.Box
	alice *imsbox.UE
	atcf  bool
	radio string
	calls []*walkedCall
}

type walkedCall struct {
	with           string
	mine, theirs   *imsbox.Call
	incoming, held bool
}

func TestCallsSurviveAnySeriesOfMoves(t *testing.T) {
	for seed := range *walks {
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			w := &walker{Rand: rand.New(rand.NewPCG(uint64(seed), 0)), t: t, atcf: seed%2 == 0, radio: "LTE"}
			options := []topology.Option{topology.WithHandset("alice", func(h *topology.Handset) { h.NoAutoHold = true })}
			if w.atcf {
				options = append(options, topology.WithATCF("alice"), topology.WithATCF("bob"))
			}
			w.box, w.alice = start(t, options...)
			for range 16 {
				w.step()
				w.box.Wait([]time.Duration{time.Second, 20 * time.Second}[w.IntN(2)])
				for _, c := range w.calls {
					c.mine.ExpectSpeechWith(c.theirs)
					require.Equal(t, c.held, !c.theirs.Media().Sends, "whether the call with %s is held", c.with)
				}
			}
			w.box.Release()
		})
	}
}

func (w *walker) step() {
	switch roll := w.IntN(10); {
	case roll < 5 && len(w.calls) > 0:
		w.move()
	case len(w.calls) == 0 || len(w.calls) == 1 && w.calls[0].mine.Established() && roll < 8:
		w.call()
	default:
		w.change(w.calls[w.IntN(len(w.calls))])
	}
}

func (w *walker) call() {
	c := &walkedCall{with: "bob", incoming: w.IntN(2) == 0}
	if len(w.calls) > 0 && w.calls[0].with == "bob" {
		c.with = "carol"
	}
	w.t.Log("call", c.with, "incoming:", c.incoming)
	if far := w.box.UE(c.with); c.incoming {
		c.theirs = far.Call("alice")
		c.mine = w.alice.ExpectCall()
	} else {
		c.mine = w.alice.Call(c.with)
		c.theirs = far.ExpectCall()
	}
	w.calls = append(w.calls, c)
}

func (w *walker) change(c *walkedCall) {
	w.t.Log("change", c.with)
	switch {
	case w.IntN(4) == 0:
		[]*imsbox.Call{c.mine, c.theirs}[w.IntN(2)].HangUp()
		w.calls = slices.DeleteFunc(w.calls, func(other *walkedCall) bool { return other == c })
	case !c.mine.Established() && c.incoming:
		c.mine.Answer()
	case !c.mine.Established():
		c.theirs.Answer()
	case c.held:
		c.mine.Resume()
		c.held = false
	default:
		c.mine.Hold()
		c.held = true
	}
}

func (w *walker) move() {
	type way struct {
		name, to string
		take     func()
	}
	a := w.alice
	ways := slices.DeleteFunc([]way{
		{"move", "CS", func() { a.MoveToCS() }}, {"move", "LTE", func() { a.MoveToLTE() }}, {"move", "Wi-Fi", func() { a.MoveToWiFi() }},
	}, func(way way) bool { return way.to == w.radio })
	if w.radio == "LTE" {
		ways = append(ways, way{"hand over", "CS", func() { a.HandOverToCS() }})
	}
	if w.radio == "CS" && w.atcf {
		ways = append(ways, way{"hand over", "LTE", func() { a.HandOverToPS() }})
	}
	chosen := ways[w.IntN(len(ways))]
	w.t.Log(chosen.name, "to", chosen.to)
	chosen.take()
	w.radio = chosen.to
}
