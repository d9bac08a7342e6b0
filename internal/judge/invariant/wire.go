package invariant

import (
	"bytes"
	"cmp"
	"slices"
	"time"

	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

// wire is the trace, sorted into what each node saw of it.
type wire struct {
	messages []*message // by packet ID - 1; nil unless SIP
	lives    []*life
	current  map[string]*life
	roles    map[string]trace.Role
	// forged is the place in the trace of the first packet that a fault wrote, or zero.
	forged int
}

// message is a packet that parses as SIP, with the fields that every checker reads.
type message struct {
	*trace.Packet
	*sip.Message
	key            key
	vias           []string
	fromTag, toTag string
}

// key is what a request shares with its responses.
type key struct {
	branch, callID string
	cseq           int
	method         sip.Method
}

// life is a node from its start to its crash, or to the end of the run.
type life struct {
	node    string
	crashed bool
	// log holds each message once, in the order in which the node sent or received it.
	log              []crossing
	transactions     []*transaction
	clients, servers map[key]*transaction
	// acks holds every copy of each ACK for a 2xx.
	acks map[ackKey][]crossing
	// pracks holds those that the node received.
	pracks map[sip.DialogID][]crossing
	ends   map[sip.DialogID]*end
	// dialogs is ends, oldest first.
	dialogs []*end
}

type ackKey struct {
	callID, fromTag, toTag string
	cseq                   int
	out                    bool
}

// crossing is a message as one node saw it.
type crossing struct {
	*message
	out bool
	tx  *transaction // nil for the ACK for a 2xx, and for a stray response
}

// transaction holds every copy of a request, its responses and its ACK.
type transaction struct {
	requests, responses, acks []crossing
	// proxied is whether the node only passed the request on.
	proxied bool
}

func (m *message) summary() string {
	switch {
	case m.Message == nil:
		return "a packet"
	case m.IsRequest():
		return "the " + string(m.Method)
	}
	return "the " + m.Summary()
}

func (m *message) ackKey(out bool) ackKey {
	return ackKey{m.key.callID, m.fromTag, m.toTag, m.key.cseq, out}
}

func (m *message) isFinal() bool { return m.Status >= 200 }

func (m *message) isReliable() bool { return m.IsProvisional() && m.Has("RSeq") }

func (x crossing) at() time.Duration {
	if x.out {
		return x.Sent
	}
	return x.Arrived
}

func (x crossing) seq() int {
	if x.out {
		return x.Seq
	}
	return x.ArrivedSeq
}

// dialog returns the id that the node has for the message's dialog.
func (x crossing) dialog() sip.DialogID {
	id := sip.DialogID{CallID: x.key.callID, LocalTag: x.fromTag, RemoteTag: x.toTag}
	if x.out != x.IsRequest() {
		return id.Reverse()
	}
	return id
}

func (tx *transaction) request() crossing { return tx.requests[0] }

// final returns the first final response, if there is one.
func (tx *transaction) final() (crossing, bool) {
	if i := slices.IndexFunc(tx.responses, crossing.isFinal); i >= 0 {
		return tx.responses[i], true
	}
	return crossing{}, false
}

// repeats reports whether a response is another copy of an earlier one.
func (x crossing) repeats(earlier crossing) bool {
	return x.Status == earlier.Status && x.toTag == earlier.toTag && x.Get("RSeq") == earlier.Get("RSeq")
}

func branchOf(via string) string {
	_, params := sip.SplitParams(via)
	return params.Value("branch")
}

func (c *checker) read(parsed []*message) {
	c.roles, c.current = map[string]trace.Role{}, map[string]*life{}
	for _, node := range c.Trace.Nodes {
		c.roles[node.Name] = node.Role
	}
	c.messages = make([]*message, len(c.Trace.Packets))
	copy(c.messages, parsed)
	crossings := make([]crossing, 0, 2*len(c.messages))
	for i, p := range c.Trace.Packets {
		if p.Forged && c.forged == 0 {
			c.forged = p.Seq
		}
		if c.messages[i] == nil {
			c.messages[i] = c.parse(p)
		}
		if c.messages[i] == nil {
			continue
		}
		crossings = append(crossings, crossing{message: c.messages[i], out: true})
		if p.ArrivedSeq != 0 {
			crossings = append(crossings, crossing{message: c.messages[i]})
		}
	}
	slices.SortFunc(crossings, func(a, b crossing) int { return cmp.Compare(a.seq(), b.seq()) })
	crashes := c.Trace.Crashes
	for _, x := range crossings {
		for ; len(crashes) > 0 && crashes[0].Seq < x.seq(); crashes = crashes[1:] {
			c.crash(crashes[0].Node)
		}
		c.file(x)
	}
	for _, crash := range crashes {
		c.crash(crash.Node)
	}
}

func (c *checker) parse(p *trace.Packet) *message {
	if p.Protocol() != trace.SIP || len(bytes.TrimLeft(p.Data, "\r\n")) == 0 {
		return nil
	}
	m, err := p.SIP()
	if err != nil || p.Problem != "" {
		c.report(Syntax, &message{Packet: p}, "that does not parse: %v", cmp.Or[any](err, p.Problem))
		return nil
	}
	return &message{
		Packet: p, Message: m, vias: m.Values("Via"), fromTag: m.FromTag(), toTag: m.ToTag(),
		key: key{branchOf(m.First("Via")), m.CallID(), m.CSeq(), m.Method},
	}
}

func (c *checker) crash(node string) {
	if l := c.current[node]; l != nil {
		l.crashed = true
		delete(c.current, node)
	}
}

func (c *checker) lifeOf(node string) *life {
	if c.current[node] == nil {
		c.current[node] = &life{
			node: node, clients: map[key]*transaction{}, servers: map[key]*transaction{},
			acks: map[ackKey][]crossing{}, pracks: map[sip.DialogID][]crossing{}, ends: map[sip.DialogID]*end{},
		}
		c.lives = append(c.lives, c.current[node])
	}
	return c.current[node]
}

// file puts a crossing into its node's transaction and, if it is new, into the log.
func (c *checker) file(x crossing) {
	node := x.Packet.To
	if x.out {
		node = x.Packet.From
	}
	l := c.lifeOf(node)
	table, k := l.servers, x.key
	if x.out == x.IsRequest() {
		table = l.clients
	}
	if x.Method == sip.ACK {
		k.method = sip.INVITE
	}
	x.tx = table[k]
	fresh := true
	switch tx := x.tx; {
	case x.Method == sip.ACK && (tx == nil || tx.acceptedFor(x)):
		x.tx, fresh = nil, l.acks[x.ackKey(x.out)] == nil
		l.acks[x.ackKey(x.out)] = append(l.acks[x.ackKey(x.out)], x)
	case x.Method == sip.ACK:
		tx.acks, fresh = append(tx.acks, x), false
	case x.IsRequest() && (tx == nil || !x.out && c.forgotten(tx, x.at())):
		x.tx = &transaction{proxied: x.out && len(x.vias) > 1}
		x.tx.requests, table[k], l.transactions = []crossing{x}, x.tx, append(l.transactions, x.tx)
		if x.tx.proxied {
			if k.branch = branchOf(x.vias[1]); l.servers[k] != nil {
				l.servers[k].proxied = true
			}
		}
	case x.IsRequest():
		tx.requests, fresh = append(tx.requests, x), false
	case tx != nil:
		fresh = !slices.ContainsFunc(tx.responses, x.repeats)
		tx.responses = append(tx.responses, x)
	}
	if fresh {
		l.log = append(l.log, x)
	}
	if fresh && x.Method == sip.PRACK && !x.out {
		l.pracks[x.dialog()] = append(l.pracks[x.dialog()], x)
	}
}

// acceptedFor reports whether an ACK is for a 2xx. A proxy relays one even behind a refusal (RFC 3261 16.7).
func (tx *transaction) acceptedFor(ack crossing) bool {
	refuses := func(res crossing) bool { return res.IsFailure() && res.toTag == ack.toTag }
	return slices.ContainsFunc(tx.responses, crossing.IsSuccess) && !slices.ContainsFunc(tx.responses, refuses)
}

func (c *checker) timeout() time.Duration { return 64 * c.Topology.Timers.T1 }

// forgotten reports whether a server transaction has ended by then, so that a late
// copy of its request starts another (RFC 3261 17.2).
func (c *checker) forgotten(tx *transaction, at time.Duration) bool {
	final, done := tx.final()
	switch {
	case !done:
		return false
	case final.Transport.Reliable() && (final.Method != sip.INVITE || len(tx.acks) > 0):
		return true
	case len(tx.acks) > 0:
		return at >= tx.acks[0].at()+c.Topology.Timers.T4
	}
	return at >= final.at()+c.timeout()
}
