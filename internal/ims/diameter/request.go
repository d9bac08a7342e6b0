package diameter

import (
	"errors"
	"fmt"
	"net/netip"
)

// maxName bounds what a node keeps of a peer's names. A domain name has at most 255 bytes.
const maxName = 255

// Request is a request that a node has received.
type Request struct {
	Message
	from netip.AddrPort
	node *Node
}

// Refuse returns an error to answer a request with.
func Refuse(result Result, format string, args ...any) *Error {
	return &Error{Result: result, Text: fmt.Sprintf(format, args...)}
}

// Unsupported is the error for a command that the node does not take (RFC 6733 7.1.3).
func (r Request) Unsupported() error {
	return Refuse(CommandUnsupported, "%s takes no %s", r.node.Host.Name, r.Label())
}

func (n *Node) handle(r Request, err error) {
	if err == nil {
		err = r.check()
	}
	if err == nil && n.serve == nil {
		err = r.Unsupported()
	}
	if err == nil {
		err = n.serve(r)
	}
	if err != nil {
		n.Whyf("", "%v", err)
		r.reply(n.builder.Refusal(r.Message, n.Self, err))
	}
}

func (r Request) check() error {
	for _, code := range [...]Code{SessionID, OriginHost, OriginRealm} {
		switch a, found := r.Find(code); {
		case !found:
			return Missing(code)
		case len(a.Data) == 0 || len(a.Data) > maxName:
			return Invalid(a, fmt.Sprintf("must have 1 to %d bytes", maxName))
		}
	}
	return nil
}

// Sender returns who made the request, with the address of whoever passed it on.
func (r Request) Sender() Peer {
	// A server stores its senders by the thousand, and they are few: they share the latest one's names.
	last := &r.node.lastSender
	if string(r.Bytes(OriginHost)) != last.Host || string(r.Bytes(OriginRealm)) != last.Realm {
		last.Host, last.Realm = r.Text(OriginHost), r.Text(OriginRealm)
	}
	return Peer{last.Host, last.Realm, r.from}
}

// Answer sends the answer, with the AVPs that fill adds. That may be nil, and must send nothing.
func (r Request) Answer(result Result, fill func(*Builder)) {
	b := r.node.builder.Answer(r.Message, r.node.Self, result)
	if fill != nil {
		fill(b)
	}
	r.reply(b)
}

func (r Request) reply(b *Builder) {
	n := r.node
	if n.atOnce != nil {
		*n.atOnce = answered{b.End(), n.takeReasons()}
		return
	}
	_ = n.Host.SendDiameter(n.Self.Addr.Port(), r.from, b.End(), n.takeReasons()) // The asker is gone.
}

// Answer begins the answer to a request, with the AVPs that all have (RFC 6733 6.2).
func (b *Builder) Answer(request Message, self Peer, result Result) *Builder {
	h := request.Header
	h.Flags &= FlagProxiable
	b.Begin(h)
	if session, ok := request.Find(SessionID); ok {
		b.Copy(session)
	}
	switch {
	case result.IsProtocolError():
	case h.Application == Cx || h.Application == Sh:
		b.Application(h.Application).Uint(AuthSessionState, NoStateMaintained)
	case h.Command == AA:
		b.Uint(AuthApplicationID, uint32(h.Application))
	}
	b.Result(result).Text(OriginHost, self.Host).Text(OriginRealm, self.Realm)
	for proxy := range request.Each(ProxyInfo) {
		if Group(proxy.Data).check(1) == nil {
			b.Copy(proxy)
		}
	}
	return b
}

// Refusal begins the answer that tells of an error (RFC 6733 7.3, 7.5).
func (b *Builder) Refusal(request Message, self Peer, err error) *Builder {
	fault, ok := errors.AsType[*Error](err)
	if !ok {
		fault = &Error{Result: UnableToComply}
	}
	b.Answer(request, self, fault.Result).Text(ErrorMessage, fmt.Sprintf("%.300s", err))
	if fault.AVP.Code != 0 {
		b.Group(FailedAVP, func() { b.Copy(fault.AVP) })
	}
	return b
}
