package diameter

import (
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
)

// ClientPort is the port from which a node of the box has connected to its server.
const ClientPort = 43868

// Peer is a Diameter node, and the address by which it is reached.
type Peer struct {
	Host, Realm string
	Addr        netip.AddrPort
}

// Link is a node's place in the network. Its connections count as open, with
// their capabilities exchanged.
type Link struct {
	Host *engine.Host
	Self Peer
	// Server is where a client's requests go. It has no Host, so that a relay may choose one (TS 29.229 5.5).
	Server Peer
	// Timeout is how long a request waits for its answer.
	Timeout time.Duration
}

// Node sends and answers a network function's requests.
type Node struct {
	Link
	serve   func(Request) error
	builder Builder
	pending map[uint32]*pending
	why     []trace.Reason
	// atOnce takes the answer in place of the link, during an exchange.
	atOnce     *answered
	lastSender Peer
}

type answered struct {
	data []byte
	why  []trace.Reason
}

// pending is a request that awaits its answer.
type pending struct {
	Header
	to     netip.Addr
	done   func(Message, error)
	thread engine.Thread
	timer  engine.Timer
}

// Listen starts a node. Each valid request goes to serve, which answers it or returns
// an error to answer it with. A nil serve takes none.
func Listen(link Link, serve func(Request) error) *Node {
	n := &Node{Link: link, serve: serve, pending: map[uint32]*pending{}}
	link.Host.ListenDiameter(n)
	return n
}

// Whyf gives a reason for the node's next Diameter message.
func (n *Node) Whyf(clause, format string, args ...any) {
	if n.Host.Tracing() {
		n.why = append(n.why, trace.Reason{Clause: clause, Text: fmt.Sprintf(format, args...)})
	}
}

// NewSession returns a fresh Session-Id (RFC 6733 8.8).
func (n *Node) NewSession() string {
	return string(n.appendSession(make([]byte, 0, 96), n.Host.Serial()))
}

func (n *Node) appendSession(buf []byte, serial uint32) []byte {
	buf = append(append(buf, n.Self.Host...), ';')
	buf = append(strconv.AppendUint(buf, uint64(uint32(n.Host.Now().Unix())), 10), ';')
	return strconv.AppendUint(buf, uint64(serial), 10)
}

// Begin starts a request with the AVPs that all have. Ask, Tell or Exchange then sends it.
// Without a session, it is one of Cx or Sh, and so a session by itself (TS 29.229 5.3).
func (n *Node) Begin(to Peer, app Application, command Command, session string) *Builder {
	serial := n.Host.Serial()
	endToEnd := uint32(n.Host.Now().Unix())<<20 + serial // RFC 6733 3
	b := n.builder.Begin(Header{FlagRequest | FlagProxiable, command, app, serial, endToEnd})
	if session == "" {
		b.Append(SessionID, func(buf []byte) []byte { return n.appendSession(buf, serial) })
		b.Application(app).Uint(AuthSessionState, NoStateMaintained)
	} else {
		b.Text(SessionID, session).Uint(AuthApplicationID, uint32(app))
	}
	return b.Text(OriginHost, n.Self.Host).Text(OriginRealm, n.Self.Realm).OptionalText(DestinationHost, to.Host).Text(DestinationRealm, to.Realm)
}

// Ask sends the request that was begun, and calls done with its outcome in a later event.
// To the trace, what done does is the rest of this one.
func (n *Node) Ask(to Peer, done func(Message, error)) { n.send(to, done, n.Host.Suspend()) }

// Tell is Ask for a node that goes on meanwhile. With a nil done, the answer is not awaited.
func (n *Node) Tell(to Peer, done func(Message, error)) { n.send(to, done, engine.Thread{}) }

func (n *Node) send(to Peer, done func(Message, error), thread engine.Thread) {
	data := n.builder.End()
	err := n.Host.SendDiameter(n.Self.Addr.Port(), to.Addr, data, n.takeReasons())
	if done == nil {
		return
	}
	p := &pending{Header: headerOf(data), to: to.Addr.Addr(), done: done, thread: thread}
	n.pending[p.HopByHop] = p
	if err != nil {
		p.timer.Start(n.Host, 0, "Diameter answer", func() { n.finish(p, Message{}, fmt.Errorf("the %s was not sent: %w", p.Label(), err)) })
		return
	}
	p.timer.Start(n.Host, n.Timeout, "Diameter answer", func() {
		n.finish(p, Message{}, fmt.Errorf("the %s had no answer in %s", p.Label(), n.Timeout))
	})
}

func (n *Node) finish(p *pending, answer Message, err error) {
	p.timer.Stop()
	delete(n.pending, p.HopByHop)
	n.Host.Resume(p.thread)
	p.done(answer, err)
}

// Exchange sends the request that was begun, and has its outcome at once.
func (n *Node) Exchange(to Peer) (Message, error) {
	data := n.builder.End()
	answer, ok := n.Host.Exchange(n.Self.Addr.Port(), to.Addr, data)
	if !ok {
		return Message{}, fmt.Errorf("the %s had no answer", headerOf(data).Label())
	}
	return outcome(Parse(answer))
}

// outcome turns an answer that is no success into an error, which is an [*Error] only for a refusal.
func outcome(answer Message, fault error) (Message, error) {
	result := answer.Result()
	switch {
	case fault != nil:
		return answer, fmt.Errorf("the %s is malformed: %s", answer.Label(), fault.Error())
	case result.OK():
		return answer, nil
	}
	text := fmt.Sprintf("the %s says %s", answer.Label(), result)
	if result == 0 || result.IsProtocolError() {
		return answer, errors.New(text)
	}
	if said, ok := answer.Find(ErrorMessage); ok && len(said.Data) > 0 {
		text = fmt.Sprintf("%.200s", strings.Join(strings.Fields(said.String()), " "))
	}
	return answer, &Error{Result: result, Text: text}
}

// Refusal returns the result with which a server refused a request. It is zero for any
// other error, such as a request that had no answer or never reached the server.
func Refusal(err error) Result {
	if refusal, ok := errors.AsType[*Error](err); ok {
		return refusal.Result
	}
	return 0
}

// Receive takes a message from the link. An answer that nothing awaits is dropped (RFC 6733 6.2.1).
func (n *Node) Receive(packet *trace.Packet) {
	m, err := Parse(packet.Data)
	if err != nil {
		packet.Problem = err.Error()
	}
	if m.IsRequest() {
		n.handle(Request{m, packet.Src, n}, err)
	} else if p := n.pending[m.HopByHop]; p != nil && p.to == packet.Src.Addr() && p.Command == m.Command {
		m, err = outcome(m, err)
		n.finish(p, m, err)
	}
}

// AnswerAtOnce takes the request of another node's Exchange.
func (n *Node) AnswerAtOnce(packet *trace.Packet) ([]byte, []trace.Reason) {
	var answer answered
	n.atOnce = &answer
	n.Receive(packet)
	n.atOnce = nil
	return answer.data, answer.why
}

func (n *Node) takeReasons() (why []trace.Reason) {
	why, n.why = n.why, nil
	return why
}
