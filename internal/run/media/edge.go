package media

import (
	"bytes"
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/run/live"
	"github.com/imsbox/imsbox/internal/run/media/stream"
	"github.com/imsbox/imsbox/internal/run/wiring"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

const (
	// reviewEvery is how soon a phone hears of what no message tells, such as the end of an announcement.
	reviewEvery = 100 * time.Millisecond
	// ringingTime outlasts the Timer C of a proxy (RFC 3261 16.6).
	ringingTime = 4 * time.Minute
	// heldTime is how long a phone on hold may send nothing at all.
	heldTime = time.Hour
	// lately outlasts the time between two reports of RTCP (RFC 3550 6.2).
	lately = 10 * time.Second
	// maxEnded is how many calls are listed after their end.
	maxEnded = 20
)

// Config is what an Edge is made from.
type Config struct {
	Ports stream.Ports
	// Quiet is how long a phone in a call may send nothing before it counts as gone. Default: 1 min.
	Quiet time.Duration
	// Simulated returns the simulated host with an address, or nil.
	Simulated func(netip.Addr) *engine.Host
	// Do runs work on the engine's loop.
	Do func(work func())
	// Log gets a line for each key, and for each stream that ends or cannot be opened.
	Log func(line string)
	// Vanished gets the Call-ID of a caller that has sent media, and then fallen silent for good.
	Vanished func(callID string)
}

// Edge is the media of one network. It belongs to the goroutine that runs the engine's loop.
type Edge struct {
	// Echoes are the identities that lead to an echo.
	Echoes []sip.URI

	config  Config
	network *wiring.Network
	pool    *stream.Pool
	// reporter sends the keys to the services.
	reporter *stack.Stack
	// users holds the place of each simulated user among them.
	users map[string]int

	legs      map[string][]*leg // by Call-ID
	streaming []*leg            // oldest first
	guests    []guest
	ended     []Call
	lastRead  reading
	refusedAt time.Time
	// review runs while there are streams, and sweep while there are legs.
	review, sweep *engine.Timer
}

// Start adds the echo to a network, and has its nodes prefer the codec that the edge can make.
func Start(n *wiring.Network, config Config) (*Edge, error) {
	config.Quiet = cmp.Or(config.Quiet, time.Minute)
	e := &Edge{config: config, network: n, pool: stream.NewPool(config.Ports), users: map[string]int{}, legs: map[string][]*leg{}}
	for _, s := range n.Topology.Subscribers {
		if s.Simulated {
			n.Device(s.Name) // It makes the host.
			e.users[s.Name] = len(e.users)
		}
	}
	e.reporter = stack.New(n.AddMediaEdge(), nil)
	n.Engine.Observe(e.overhear)
	var err error
	e.Echoes, err = n.AddEchoes()
	return e, err
}

// Cross takes each message that crosses the bridge, and edits the SDP of one that leaves.
func (e *Edge) Cross(c live.Crossing) {
	m := c.Message
	if c.Role != trace.UE && c.Role != trace.Peer || !slices.Contains(callMethods, m.Method) {
		return
	}
	l := e.legOf(c)
	if l == nil {
		e.bypass(c)
		return
	}
	if _, far := tags(c); m.Method == sip.BYE {
		l.hungUp(far)
	} else {
		l.follow(c)
	}
	switch {
	case l.stream != nil:
		l.refresh()
	case l.confirmed && !l.waits && l.asked == nil && !l.mute:
		e.end(l, "")
	}
	e.watch()
}

// bypass edits a repeated response as the first was, although its leg had no stream and is forgotten.
func (e *Edge) bypass(c live.Crossing) {
	if !c.Inbound && !c.Message.IsFailure() && len(c.Message.Body) > 0 {
		(&leg{edge: e, mute: true}).read(c)
	}
}

var callMethods = []sip.Method{sip.INVITE, sip.ACK, sip.PRACK, sip.UPDATE, sip.BYE}

// legOf returns the leg of a message. A request that may begin an exchange makes one.
func (e *Edge) legOf(c live.Crossing) *leg {
	m := c.Message
	begins := m.IsRequest() && (m.Method == sip.INVITE || m.Method == sip.UPDATE) && (c.Fresh || !c.Inbound)
	if l := legAmong(e.legs[m.CallID()], c); l != nil {
		l.waits = l.waits || begins
		return l
	}
	if !begins {
		return nil
	}
	own, far := tags(c)
	l := &leg{
		edge: e, callID: strings.Clone(m.CallID()), phone: c.Peer.Addr.Addr(), user: m.From().URI.User, tag: own, cseq: m.CSeq(),
		waits: true, stranger: c.FromStranger(), dialogs: map[string]*dialog{}, offers: map[request]*offer{},
	}
	if !c.Inbound {
		l.user = m.To().URI.User
	}
	switch {
	case own == "" && !c.Inbound:
		l.via, l.user = branchOf(m), cmp.Or(m.Address("P-Called-Party-ID").URI.User, l.user)
	case far != "":
		l.current, l.confirmed = new(dialog), true
		l.dialogs[far] = l.current
	}
	e.legs[l.callID] = append(e.legs[l.callID], l)
	return l
}

// hungUp follows a BYE in the dialog with that far end.
func (l *leg) hungUp(far string) {
	switch d := l.dialogs[far]; {
	case d == nil || d != l.current:
	case l.confirmed:
		l.edge.end(l, "")
	default:
		l.current = nil
	}
}

// overhear sees each packet inside the network.
func (e *Edge) overhear(p *trace.Packet) {
	if len(e.streaming) == 0 {
		return
	}
	from := e.network.Host(p.From)
	e.overhearGuests(p, from)
	// What a phone sends counts only from its own address, which Cross sees to.
	if from != nil && from.Role != trace.UE && bytes.HasPrefix(p.Data, []byte("BYE ")) {
		e.overhearBye(p)
	}
}

// overhearBye ends a leg whose BYE may never cross the bridge, since the way to the phone has gone.
func (e *Edge) overhearBye(p *trace.Packet) {
	bye, err := p.SIP()
	if err != nil {
		return
	}
	for _, l := range slices.Clone(e.legs[bye.CallID()]) {
		switch l.tag {
		case bye.ToTag():
			l.hungUp(bye.FromTag())
		case bye.FromTag():
			l.hungUp(bye.ToTag())
		}
	}
}

// watch has the streams reviewed and the other legs swept, for as long as there are any.
func (e *Edge) watch() {
	loop := e.network.Engine
	if len(e.streaming) > 0 && !e.review.Running() {
		e.review = loop.At(loop.Elapsed()+reviewEvery, e.reviewStreams)
	}
	if len(e.legs) > 0 && !e.sweep.Running() {
		e.sweep = loop.At(loop.Elapsed()+max(e.config.Quiet/4, reviewEvery), e.sweepLegs)
	}
}

func (e *Edge) reviewStreams() {
	now := time.Now()
	for _, l := range slices.Clone(e.streaming) {
		if patience := l.patience(); now.Sub(l.activeAt) > patience && now.Sub(l.stream.HeardAt()) > patience {
			if l.via == "" && l.stream.Stats().Received > 0 { // A program that only signals was never heard.
				e.config.Vanished(l.callID)
			}
			e.end(l, "nothing has come from the phone for "+patience.String())
		} else {
			l.refresh()
		}
	}
	e.watch()
}

// sweepLegs forgets the legs without a stream whose exchange has never been finished.
func (e *Edge) sweepLegs() {
	now := time.Now()
	for _, legs := range e.legs {
		for _, l := range slices.Clone(legs) {
			if l.stream == nil && now.Sub(l.activeAt) > l.patience() {
				e.end(l, "")
			}
		}
	}
	e.watch()
}

// patience is how long the leg is kept without a sign of life.
func (l *leg) patience() time.Duration {
	switch {
	case !l.confirmed && len(l.dialogs) > 0:
		return ringingTime
	case l.confirmed && l.current.flows() && l.current.held():
		return heldTime
	}
	return l.edge.config.Quiet
}

// end forgets a leg, and closes its ports.
func (e *Edge) end(l *leg, why string) {
	isIt := func(other *leg) bool { return other == l }
	if e.legs[l.callID] = slices.DeleteFunc(e.legs[l.callID], isIt); len(e.legs[l.callID]) == 0 {
		delete(e.legs, l.callID)
	}
	if l.stream == nil {
		return
	}
	l.stream.Close()
	call := l.call()
	call.Ended, l.stream, e.streaming = true, nil, slices.DeleteFunc(e.streaming, isIt)
	e.forgetGuests()
	e.ended = append(e.ended[max(len(e.ended)+1-maxEnded, 0):], call)
	if why != "" {
		why = "; " + why
	}
	e.config.Log(fmt.Sprintf("media %s: %d packets sent, %d received, %d lost%s", l.user, call.Sent, call.Received, call.Lost, why))
}

// refused logs at most one line a second, since a load test would drown the log.
func (e *Edge) refused(l *leg, err error) {
	if time.Since(e.refusedAt) >= time.Second {
		e.refusedAt = time.Now()
		e.config.Log(fmt.Sprintf("media %s: the call has no sound: %v", l.user, err))
	}
}

// Call is the media of one phone's call.
type Call struct {
	User, Codec string
	// Hears says what the phone hears, or last heard, in words.
	Hears string
	Ended bool
	stream.Stats
}

func (l *leg) call() Call {
	return Call{User: l.user, Codec: l.voice.codec, Hears: l.voice.words, Stats: l.stream.Stats()}
}

// Calls returns those that have media now and the last that had, newest first.
func (e *Edge) Calls() []Call {
	calls := slices.Clone(e.ended)
	for _, l := range e.streaming {
		calls = append(calls, l.call())
	}
	slices.Reverse(calls)
	return calls
}

// Hears reports whether media of a call have come lately.
func (e *Edge) Hears(callID string) bool {
	return slices.ContainsFunc(e.legs[callID], func(l *leg) bool {
		return l.stream != nil && l.stream.Stats().Received > 0 && time.Since(l.stream.HeardAt()) < lately
	})
}

// Close closes every port. The loop must have stopped.
func (e *Edge) Close() { e.pool.Close() }
