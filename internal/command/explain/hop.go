package explain

import (
	"cmp"
	"slices"
	"time"

	"github.com/imsbox/imsbox/internal/files/capfile"
	"github.com/imsbox/imsbox/sip"
)

// hop is one transaction on one link. Hops form a tree, from the first sender of a
// request to each node that it reached.
type hop struct {
	from, to string
	method   sip.Method
	// first is the request, or else the first response if the capture missed the request.
	first *message
	// requests and responses hold every copy. acks are those for a failure.
	requests, responses, acks []*message
	// final is the response that ended it. A 2xx outranks a failure.
	final  *message
	cancel *hop

	parent   *hop
	children []*hop
}

// transactionKey is the same on every link that a branch crosses.
type transactionKey struct {
	callID, branch string
	cseq           int
	method         sip.Method
}

func keyOf(m *sip.Message, via string) transactionKey {
	_, params := sip.SplitParams(via)
	return transactionKey{m.CallID(), params.Value("branch"), m.CSeq(), m.Method}
}

// receiver names where a message went, even if no lane has that address.
func receiver(m *message) string { return cmp.Or(m.To, m.Dst.String()) }

// hopIndex finds the hop that a message belongs to.
type hopIndex struct {
	byKey     map[transactionKey][]*hop
	byMessage map[int]*hop
}

// find prefers the hop between those two lanes. Behind a NAT, or where a node has
// several addresses, a response may have other ends than its request.
func (x hopIndex) find(key transactionKey, from, to string, exact bool) *hop {
	hops := x.byKey[key]
	if h := find(hops, func(h *hop) bool { return h.from == from && h.to == to }); h != nil || exact {
		return h
	}
	if h := find(hops, func(h *hop) bool { return h.from == from || h.to == to }); h != nil || len(hops) == 0 {
		return h
	}
	return hops[0]
}

func (a *analysis) readHops() {
	a.calls, a.forwards, a.served = map[int][]*message{}, map[string]bool{}, map[string]time.Duration{}
	a.protected, a.registers, a.latest = map[string]bool{}, map[string][]*hop{}, map[[2]string]map[sip.Method]*message{}
	a.rpErrors = map[string]*hop{}
	x := hopIndex{map[transactionKey][]*hop{}, map[int]*hop{}}
	for _, m := range a.Messages {
		if m.SPI != 0 {
			a.protected[m.From] = true
		}
		if m.Call != 0 {
			a.calls[m.Call] = append(a.calls[m.Call], m)
		}
		if m.Protocol == capfile.SIP && m.Parsed.CallID() != "" && m.Parsed.Method != "" {
			a.file(x, m)
			link := [2]string{m.From, receiver(m)}
			if a.latest[link] == nil {
				a.latest[link] = map[sip.Method]*message{}
			}
			a.latest[link][m.Parsed.Method] = m
		}
	}
	for _, h := range a.hops {
		if parent := a.parentOf(x, h); parent != nil && !parent.descendsFrom(h) {
			h.parent, parent.children = parent, append(parent.children, h)
			a.forwards[h.from] = true
		}
		a.fileRPError(h)
		if h.method == sip.REGISTER {
			a.registers[h.from] = append(a.registers[h.from], h)
		} else if h.succeeded() && h.method != sip.OPTIONS {
			a.served[h.from] = h.final.Sent
		}
	}
}

func (a *analysis) file(x hopIndex, m *message) {
	key, request := keyOf(m.Parsed, m.Parsed.First("Via")), m.Parsed.IsRequest()
	from, to := m.From, receiver(m)
	if !request {
		from, to = to, from
	}
	invite := key
	invite.method = sip.INVITE
	if key.method == sip.ACK {
		if h := x.find(invite, from, to, true); h != nil && !h.succeeded() {
			h.acks = append(h.acks, m)
			return
		}
	}
	h := x.find(key, from, to, request)
	if h == nil {
		h = &hop{from: from, to: to, method: key.method, first: m}
		x.byKey[key], a.hops = append(x.byKey[key], h), append(a.hops, h)
		if cancelled := x.find(invite, from, to, false); cancelled != nil && key.method == sip.CANCEL {
			cancelled.cancel = h
		}
	}
	x.byMessage[m.ID] = h
	if request {
		if h.requests = append(h.requests, m); len(h.requests) == 1 || h.first.Partial && !m.Partial {
			h.first = m
		}
		return
	}
	h.responses = append(h.responses, m)
	if m.Parsed.Status >= 200 && (h.final == nil || m.Parsed.IsSuccess() && !h.succeeded()) {
		h.final = m
	}
}

// parentOf returns the hop by which the request came to its sender, or the nearest
// before it that the capture holds.
func (a *analysis) parentOf(x hopIndex, h *hop) *hop {
	m := h.head()
	for i, via := range m.Values("Via") {
		others := slices.DeleteFunc(slices.Clone(x.byKey[keyOf(m, via)]), func(o *hop) bool { return o == h })
		if parent := find(others, func(o *hop) bool { return o.to == h.from }); parent != nil {
			return parent
		}
		if i > 0 && len(others) > 0 {
			return last(others)
		}
	}
	// A B2BUA leaves no Via behind. A third-party REGISTER is a procedure of its own.
	source := x.byMessage[h.first.Source]
	if source == nil || source.method != h.method || !h.seen() || h.method == sip.REGISTER && source.callID() != h.callID() {
		return nil
	}
	if source.initial() != h.initial() {
		return nil
	}
	return source
}

func (h *hop) descendsFrom(ancestor *hop) bool {
	for ; h != nil; h = h.parent {
		if h == ancestor {
			return true
		}
	}
	return false
}

// tree returns the hop and all that it led to, each before its children.
func (h *hop) tree() []*hop {
	hops := []*hop{h}
	for i := 0; i < len(hops); i++ {
		hops = append(hops, hops[i].children...)
	}
	return hops
}

// head has the hop's From, To, Call-ID, CSeq and Via, even if the request is missing.
func (h *hop) head() *sip.Message { return h.first.Parsed }

func (h *hop) callID() string { return h.head().CallID() }

// seen reports whether the capture holds the request.
func (h *hop) seen() bool { return len(h.requests) > 0 }

// initial reports whether the request is known to be outside a dialog.
func (h *hop) initial() bool { return h.method == sip.REGISTER || h.seen() && h.head().ToTag() == "" }

// status returns that of the final response, or zero.
func (h *hop) status() int {
	if h.final == nil {
		return 0
	}
	return h.final.Parsed.Status
}

func (h *hop) succeeded() bool { return h.status()/100 == 2 }

func (h *hop) refused() bool { return h.status() >= 300 }

// endedBefore reports whether the hop had its final response before a message. Every
// message is before nil.
func (h *hop) endedBefore(m *message) bool { return h.final != nil && (m == nil || h.final.ID < m.ID) }

// response returns the first response that has one of the statuses, or nil.
func (h *hop) response(statuses ...int) *message {
	return find(h.responses, func(m *message) bool { return slices.Contains(statuses, m.Parsed.Status) })
}

// copiesOf returns every copy of one of the hop's responses.
func (h *hop) copiesOf(res *message) []*message {
	return slices.DeleteFunc(slices.Clone(h.responses), func(m *message) bool {
		return m.Parsed.Status != res.Parsed.Status || m.Parsed.ToTag() != res.Parsed.ToTag() || m.Parsed.Get("RSeq") != res.Parsed.Get("RSeq")
	})
}

// lastOf returns the hop's latest message.
func (h *hop) lastOf() *message {
	return slices.MaxFunc(slices.Concat(h.requests, h.responses), func(m, n *message) int { return m.ID - n.ID })
}

// inVain reports whether the copies of a message went on until their sender gave up,
// or for as long as the capture can tell.
func (a *analysis) inVain(copies []*message) bool {
	if len(copies) < 3 {
		return false
	}
	span := last(copies).Sent - copies[0].Sent
	return span >= timeout/2 || span >= 2*t1 && !a.outlasts(last(copies), min(span, t2)+t1+t1)
}
