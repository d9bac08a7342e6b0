package serve

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"log"
	"maps"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/imsbox/imsbox/internal/files/simservs"
	"github.com/imsbox/imsbox/internal/ims/ut"
	"github.com/imsbox/imsbox/internal/ims/xcap"
	"github.com/imsbox/imsbox/internal/run/live"
	"github.com/imsbox/imsbox/internal/run/wiring"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

// Ut says where a server offers XCAP. The zero value offers none.
type Ut struct {
	Listen []netip.AddrPort
	// Connections is how many may be open at once. Default: 64.
	Connections int
	// Patience is how long a request may take to arrive, a response to leave, and a connection to idle. Default: 10 s.
	Patience time.Duration
}

const (
	maxUtHeader = 16 << 10
	// smallUtBody is the most that many requests may hold at once, and that the page keeps of a message.
	smallUtBody = 64 << 10
	// utClient stands in for all clients on the simulated wire. No topology can have the name.
	utClient = "ut:client"
)

// utPort is to HTTP what the bridge is to SIP: net/http deals with the connections, and each
// request then crosses the simulated wire like a simulated phone's.
type utPort struct {
	server    *Server
	web       *http.Server
	addrs     []netip.AddrPort
	transport ut.Transport
	open      atomic.Int64
	// large is held by the one request whose body may be more than small.
	large  chan struct{}
	closed chan struct{}
}

func (s *Server) openUt() error {
	config := s.config.Ut
	if len(config.Listen) == 0 {
		return nil
	}
	if _, err := s.network.UtServer(s.network.Operator("")); err != nil {
		return fmt.Errorf("--ut: %w", err)
	}
	addr := netip.MustParseAddr("203.0.113.255")
	if s.network.Topology.IPv6 {
		addr = netip.MustParseAddr("2001:db8:ffff::80")
	}
	p := &utPort{server: s, large: make(chan struct{}, 1), closed: make(chan struct{})}
	p.transport.Host = s.network.Engine.AddHost(trace.Node{Name: utClient, Role: trace.UE, Addr: addr}, "")
	patience := cmp.Or(config.Patience, ut.Patience)
	p.web = &http.Server{
		Handler: p, ConnState: p.count, MaxHeaderBytes: maxUtHeader, ErrorLog: log.New(io.Discard, "", 0),
		ReadTimeout: patience, IdleTimeout: patience, WriteTimeout: 2*patience + ut.Patience,
	}
	s.ut = p
	for _, at := range config.Listen {
		if len(p.addrs) > 0 && at.Port() == 0 {
			at = netip.AddrPortFrom(at.Addr(), p.addrs[0].Port())
		}
		listener, err := live.ListenTCP(at)
		if err == nil {
			p.addrs = append(p.addrs, netip.AddrPortFrom(at.Addr(), listener.Addr().(*net.TCPAddr).AddrPort().Port()))
			go func() { _ = p.web.Serve(listener) }() // It ends only when closed.
		} else if len(p.addrs) == 0 { // The second address of localhost may be of a version that the machine lacks.
			return fmt.Errorf("--ut: %w", err)
		}
	}
	return nil
}

// Close may be called on nil.
func (p *utPort) Close() error {
	if p == nil {
		return nil
	}
	close(p.closed)
	return p.web.Close()
}

// count turns away a connection past the limit.
func (p *utPort) count(conn net.Conn, state http.ConnState) {
	limit := cmp.Or(p.server.config.Ut.Connections, 64)
	switch {
	case state == http.StateClosed:
		p.open.Add(-1)
	case state == http.StateNew && p.open.Add(1) > int64(limit):
		fmt.Fprintf(conn, "HTTP/1.1 503 Service Unavailable\r\nConnection: close\r\n\r\nUt has its %d connections open\n", limit)
		_ = conn.Close()
	}
}

func (p *utPort) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.ContentLength > xcap.MaxSize {
		w.Header().Set("Connection", "close")
		http.Error(w, ut.ErrTooLarge.Phrase, http.StatusRequestEntityTooLarge)
		return
	}
	body, err := io.ReadAll(io.LimitReader(r.Body, smallUtBody+1))
	if len(body) > smallUtBody {
		select {
		case p.large <- struct{}{}:
			defer func() { <-p.large }()
		case <-p.closed:
			return
		}
		var rest []byte
		rest, err = io.ReadAll(http.MaxBytesReader(w, r.Body, xcap.MaxSize-int64(len(body))))
		body = append(body, rest...)
	}
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		http.Error(w, ut.ErrTooLarge.Phrase, http.StatusRequestEntityTooLarge)
		return
	}
	if err != nil {
		http.Error(w, "the body did not arrive whole and in time", http.StatusRequestTimeout)
		return
	}
	res, err := p.exchange(onWire(r, body), r.RemoteAddr)
	if err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
		return
	}
	for _, h := range res.Headers {
		w.Header()[h.Name] = append(w.Header()[h.Name], h.Value)
	}
	if res.Body != "" { // or else a long one would go in chunks
		w.Header().Set("Content-Length", strconv.Itoa(len(res.Body)))
	}
	w.WriteHeader(res.Status)
	_, _ = io.WriteString(w, res.Body) // The client may be gone.
}

// onWire returns a request without what concerns only its connection.
func onWire(r *http.Request, body []byte) *ut.Message {
	req := (&ut.Message{Method: r.Method, Target: r.RequestURI, Body: string(body)}).Add("Host", r.Host)
	for _, name := range slices.Sorted(maps.Keys(r.Header)) {
		if name != "Content-Length" && name != "Expect" && name != "Connection" {
			req.Add(name, strings.Join(r.Header[name], ", "))
		}
	}
	return req
}

// exchange has the network answer a request.
func (p *utPort) exchange(req *ut.Message, from string) (*ut.Message, error) {
	type answer struct {
		res *ut.Message
		err error
	}
	s, answered := p.server, make(chan answer, 1)
	err := s.bridge.Do(func() {
		t, _ := ut.ParseTarget(req.Target) // The server says what is wrong with it.
		server, err := s.network.UtServer(p.homeOf(t.User))
		if err != nil {
			answered <- answer{err: err}
			return
		}
		p.transport.Host.Why("", "the request came from "+from)
		p.transport.Send(server.Addr, req, func(res *ut.Message, err error) {
			if err == nil && res.Status != http.StatusUnauthorized && req.Method != http.MethodGet && req.Method != http.MethodHead {
				s.journal.printf("%s", printable(fmt.Sprintf("ut %.20s %.80s of %.200s: %s", req.Method, req.Gist(), t.User, res.Label())))
			}
			p.shorten()
			answered <- answer{res, err}
		})
	})
	if err != nil {
		return nil, err
	}
	select {
	case a := <-answered:
		return a.res, a.err
	case <-p.closed:
		return nil, net.ErrClosed
	}
}

// homeOf returns the operator who has that identity or its domain, or else the first.
func (p *utPort) homeOf(identity string) *wiring.Operator {
	n := p.server.network
	uri, _ := sip.ParseURI(identity) // Nobody has the zero URI.
	home := n.Operator("")
	for _, o := range n.Topology.Operators {
		if other := n.Operator(o.Name); other.HSS.Subscription(uri) != nil {
			return other
		} else if strings.EqualFold(o.Domain, uri.Host) {
			home = other
		}
	}
	return home
}

// shorten keeps the trace from holding thousands of large documents, once the capture has them.
func (p *utPort) shorten() {
	if t := p.server.network.Engine.Trace; t != nil {
		p.server.recorder.flush()
		for _, packet := range t.Packets {
			if packet.HTTP && len(packet.Data) > smallUtBody && (packet.ArrivedSeq != 0 || packet.Lost) {
				packet.Data = slices.Clone(packet.Data[:smallUtBody])
			}
		}
	}
}

// UtAddrs returns the addresses at which XCAP is offered.
func (s *Server) UtAddrs() []netip.AddrPort {
	if s.ut == nil {
		return nil
	}
	return s.ut.addrs
}

func (s *Server) writeUt(w io.Writer) {
	if addrs := s.UtAddrs(); len(addrs) > 0 {
		fmt.Fprintf(w, "Ut is at http://%s/%s/users/<public identity>/%s, with the same accounts.\n", addrs[0], simservs.AUID, simservs.FileName)
	}
}
