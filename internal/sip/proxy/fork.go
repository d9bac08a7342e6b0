package proxy

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/imsbox/imsbox/internal/sip/contactparam"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

const (
	// maxForwards is the hop limit of a request that has none (RFC 3261 16.6).
	maxForwards = 70
	// maxBreadth bounds the branches that a request has at once, here and downstream (RFC 5393 5.3.3).
	maxBreadth = 60
	// maxFollowed bounds the contacts that one request is redirected to.
	maxFollowed = 16
)

// Target is one branch of a request.
type Target struct {
	// Message is what to send; the branch takes it over. Nil means the Request's own.
	Message *sip.Message
	// Hop overrides the Route and the Request-URI.
	Hop stack.Hop
	// Q ranks the target: it is tried once all with a higher Q have failed.
	Q float64
	// Spares lead to the same device on other flows. The next is sent if a flow has failed (RFC 5626 7).
	Spares []*sip.Message
	// Failover, if set, may replace a next hop that is down.
	Failover *Failover
}

// Forward sends the request to its first Route, or else to its Request-URI.
func (r *Request) Forward() { r.Fork(Target{}) }

// Fork sends the request to the targets, those of equal Q at once (RFC 3261 16.6).
func (r *Request) Fork(targets ...Target) {
	if hops, limited := r.Int("Max-Forwards"); limited && hops == 0 {
		r.Reject(483, "RFC 3261 16.3", "Max-Forwards ran out at "+r.proxy.Name+": the request may be in a loop")
		return
	}
	if r.Tx == nil {
		for _, t := range targets {
			if r.prepare(&t) {
				r.proxy.SendAck(t.Message, t.Hop)
			}
		}
		return
	}
	if r.breadth() == 0 {
		r.Reject(440, "RFC 5393 5.3.3", "Max-Breadth allows no branch")
		return
	}
	r.advance(targets)
	r.conclude()
}

// breadth is how many more branches the request may have open.
func (r *Request) breadth() int {
	free := maxBreadth
	if given, ok := r.Tx.Request.Int("Max-Breadth"); ok {
		free = min(free, given)
	}
	for _, b := range r.branches {
		if !b.closed {
			free -= b.breadth
		}
	}
	return free
}

// advance starts those targets whose turn has come, and lets the others wait.
func (r *Request) advance(targets []Target) {
	slices.SortStableFunc(targets, func(a, b Target) int { return cmp.Compare(b.Q, a.Q) })
	for r.waiting = nil; len(targets) > 0; {
		free := r.breadth()
		due := min(r.due(targets), free)
		r.waiting = append([]Target(nil), targets[due:]...)
		if len(r.waiting) > 0 && due > 0 {
			r.proxy.Whyf("RFC 3261 16.6", "trying %d of %d targets now, and the others if these fail", due, len(targets))
		}
		for _, t := range targets[:due] {
			if !r.prepare(&t) {
				continue
			}
			if free/due < maxBreadth || t.Message.Has("Max-Breadth") {
				t.Message.Set("Max-Breadth", strconv.Itoa(free/due))
			}
			r.start(t, free/due)
		}
		if r.open() {
			return
		}
		targets = targets[due:]
	}
}

// due counts the targets at the head of the list that need wait for no open branch.
func (r *Request) due(targets []Target) int {
	q := targets[0].Q
	switch {
	case slices.ContainsFunc(r.branches, func(b *branch) bool { return !b.closed && (b.q > q || r.Sequential) }):
		return 0
	case r.Sequential:
		return 1
	}
	if lower := slices.IndexFunc(targets, func(t Target) bool { return t.Q < q }); lower >= 0 {
		return lower
	}
	return len(targets)
}

// prepare makes a target's request ready to send (RFC 3261 16.6 steps 2 to 7), or counts it as failed.
func (r *Request) prepare(t *Target) bool {
	t.Message = cmp.Or(t.Message, r.Message)
	m, received := t.Message, r.Message
	if r.Tx != nil {
		received = r.Tx.Request
	}
	next := stack.NextHop(m)
	if m.URI.Scheme == "sips" || next.Scheme == "sips" {
		const why = "the target is a sips URI, which demands TLS on every hop"
		if r.proxy.Why("RFC 5630 5.3", why); r.Tx != nil {
			r.failures = append(r.failures, r.Tx.Response(480).Apply(sip.With("Warning", "381 "+r.proxy.URI("").Host+` "SIPS Required"`)))
		}
		return false
	}
	m.URI.Headers, m.URI.Params = "", m.URI.Params.Without("method") // 19.1.1
	hops, limited := received.Int("Max-Forwards")
	if !limited {
		hops = maxForwards + 1
	}
	m.Set("Max-Forwards", strconv.Itoa(min(hops-1, 255))) // The range of 20.22.
	if r.Method == sip.NOTIFY {
		r.recordNotify(m)
	}
	r.proxy.aim(t, next)
	return true
}

// recordNotify stays on the route of a subscription, which the subscriber takes from the
// first NOTIFY (RFC 6665 4.3). The Route that named this node is what it recorded.
func (r *Request) recordNotify(m *sip.Message) {
	top := m.First("Record-Route")
	if !r.Own.IsZero() && !r.Initial() && (top == "" || top == r.Tx.Request.First("Record-Route")) {
		m.Push("Record-Route", Loose(r.Own))
	}
}

// aim finds the next hop, so that the border knows whom the request is for. The
// stack reports a hop that cannot be found.
func (p *Proxy) aim(t *Target, next sip.URI) {
	if m := t.Message; !t.Hop.Remote.IsValid() {
		flow, err := p.Locate(next)
		if err != nil {
			return
		}
		t.Hop.Transport, t.Hop.Remote = flow.Transport, flow.Remote
		if m.Has("Route") && !next.Params.Has("lr") {
			p.Why("RFC 3261 16.6", "the next Route has no lr: a strict router wants it as the Request-URI")
			m.Add("Route", sip.Address{URI: m.URI}.String())
			m.Pop("Route")
			m.URI = next
		}
	}
	p.release(t.Message, t.Hop.Flow)
}

// replaceFlow queues a branch's next spare, if its flow has failed (RFC 5626 7).
func (b *branch) replaceFlow(res *sip.Message) bool {
	r := b.request
	if len(b.spares) == 0 || r.ended || res.Status != 430 && res.Status != 408 {
		return false
	}
	r.proxy.Whyf("RFC 5626 7", "the flow has failed with %d: trying another of the same device", res.Status)
	r.waiting = slices.Insert(r.waiting, 0, Target{Message: b.spares[0], Spares: b.spares[1:], Q: b.q})
	return true
}

// recurse queues the contacts of a 3xx that the node will follow, and takes them out of the
// response. It reports whether that leaves nothing to pass on (RFC 3261 16.5, 16.7 step 4).
func (b *branch) recurse(res *sip.Message) bool {
	r := b.request
	if res.Status/100 != 3 || res.Status == 380 || r.Recurse == nil || r.ended || r.HasToken("Request-Disposition", "no-recurse") {
		return false
	}
	contacts := res.Addresses("Contact")
	slices.SortStableFunc(contacts, func(a, b sip.Address) int { return cmp.Compare(contactparam.Q(b), contactparam.Q(a)) })
	var left []string
	for _, contact := range contacts {
		if !b.follow(res.Status, contact) {
			left = append(left, contact.String())
		}
	}
	if len(left) == len(contacts) {
		return false
	}
	res.Set("Contact", left...)
	return len(left) == 0
}

// follow queues one contact, unless it has been tried or demands TLS (RFC 5630 5.3).
func (b *branch) follow(status int, contact sip.Address) bool {
	r, uri := b.request, contact.URI
	switch {
	case uri.Scheme == "sips", len(r.followed) == maxFollowed, slices.ContainsFunc(r.followed, uri.Same),
		status != 305 && uri.Same(r.Tx.Request.URI),
		len(r.waiting) > 0 && r.HasToken("Request-Disposition", "no-fork"):
		return false
	}
	req := b.tx.Request.Clone()
	req.Pop("Via")
	if !r.Recurse(status, uri, req) {
		return false
	}
	r.proxy.Whyf("RFC 3261 16.7", "following the %d to %s", status, uri)
	r.followed = append(r.followed, uri)
	r.waiting = append(r.waiting, Target{Message: req, Q: contactparam.Q(contact)})
	return true
}
