package ut

import (
	"errors"
	"fmt"
	"net/netip"
	"time"

	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
)

const (
	// Patience is how long a client waits for a response.
	Patience = 10 * time.Second
	// maxChallenges allows for a first one, and a stale nonce after it.
	maxChallenges = 2
	// The ports of a client's streams lie below those of SIP's and of media.
	firstPort, ports = 2048, 2048
)

// Transport sends requests from a host, each on a stream of its own.
type Transport struct {
	Host *engine.Host

	sent    int
	pending map[uint16]func(*Message, error) // by port
}

// Send sends a request as it is, and gives done the response or the reason why there is none.
func (t *Transport) Send(server netip.Addr, req *Message, done func(*Message, error)) {
	if t.pending == nil {
		t.pending = map[uint16]func(*Message, error){}
	}
	port := uint16(firstPort + t.sent%ports)
	t.sent++
	t.Host.ListenHTTP(t.receive) // A crash has the host forget it.
	if err := t.Host.SendHTTP(engine.Flow{LocalPort: port, Remote: netip.AddrPortFrom(server, Port)}, req.Bytes()); err != nil {
		done(nil, fmt.Errorf("the Ut server cannot be reached: %w", err))
		return
	}
	var timer *engine.Timer
	finish := func(res *Message, err error) {
		timer.Stop()
		delete(t.pending, port)
		done(res, err)
	}
	t.pending[port] = finish
	timer = t.Host.After(Patience, "Ut response", func() { finish(nil, errors.New("the Ut server did not answer")) })
}

func (t *Transport) receive(p *trace.Packet) {
	if finish := t.pending[p.Dst.Port()]; finish != nil {
		finish(Parse(p.Data))
	}
}

// Client is a phone's end of Ut.
type Client struct {
	Transport
	Server *engine.Host
	// Login and Password are those of SIP digest, and Identity is the user's default public one.
	Login, Password, Identity string

	challenge aka.Challenge // the latest
	count     int
}

// Do is Send with the user's credentials. It answers challenges.
func (c *Client) Do(req *Message, done func(*Message, error)) { c.try(req, 0, done) }

func (c *Client) try(bare *Message, challenges int, done func(*Message, error)) {
	req := (&Message{Method: bare.Method, Target: bare.Target, Body: bare.Body}).Add("Host", c.Server.Domain)
	req.Headers = append(req.Headers, bare.Headers...)
	if c.challenge.Nonce != "" {
		c.count++
		cred, err := c.challenge.Answer(c.Login, []byte(c.Password), aka.Request{Method: req.Method, URI: req.Target, CNonce: c.Host.ID(), NC: c.count})
		if err != nil {
			done(nil, err)
			return
		}
		req.Add("Authorization", cred.String())
	}
	c.Send(c.Server.Addr, req, func(res *Message, err error) {
		if err != nil || res.Status != 401 || challenges == maxChallenges {
			done(res, err)
			return
		}
		next, err := aka.ParseChallenge(res.Get("WWW-Authenticate"))
		if err != nil || req.Get("Authorization") != "" && !next.Stale {
			done(res, nil)
			return
		}
		c.Host.Why("RFC 2617 3.2.2", "answering the challenge with the password of SIP digest")
		c.challenge, c.count = next, 0
		c.try(bare, challenges+1, done)
	})
}

// Outcome returns why an exchange has failed, or nil. A refusal comes as an *xcap.Error.
func Outcome(res *Message, err error) error {
	if err == nil && res.Refusal() != nil {
		return res.Refusal()
	}
	return err
}
