// Package registration is the user's side of IMS registration (TS 24.229 5.1.1):
// authentication, security agreement, refresh and the reg event subscription.
// It runs on its owner's dialog agent and takes no request but its own NOTIFYs,
// so a UE, a scripted peer and an MSC server can all use it.
package registration

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/kept"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// DefaultExpires is the interval that a UE asks for (TS 24.229 5.1.1.2.1).
const DefaultExpires = 600000 * time.Second

// The errors of an action that the state does not allow.
var (
	ErrBusy          = errors.New("a REGISTER is in progress")
	ErrNotRegistered = errors.New("not registered")
)

// Config describes one registration. With a USIM it uses AKA, with a Password
// SIP digest, and with neither it sends no credentials, as GIBA does.
type Config struct {
	// Domain is the home domain.
	Domain string
	// Proxy is the host to which all requests go: the P-CSCF.
	Proxy string
	// PublicID is the identity to register.
	PublicID kept.URI
	// Username is the private identity, or the user of SIP digest.
	Username string
	USIM     *aka.USIM
	Password string
	// Tags are the Contact's parameters in a REGISTER.
	Tags sip.Params
	// Access is the value of P-Access-Network-Info. Default: none.
	Access string
	// Expires is the interval to ask for. Default: DefaultExpires.
	Expires time.Duration
	// NoSubscribe leaves out the subscription to the reg event.
	NoSubscribe bool
	// NoRefresh lets the registration expire.
	NoRefresh bool
	// Persist tries a registration that has failed again, later.
	Persist bool
	// Agreement is what a USIM's registration does about IPsec.
	Agreement Agreement
	// Emergency, if set, makes it an emergency registration, and reports whether a call needs that.
	Emergency func() bool
}

// Client keeps one registration. Its owner sets the agent's Prepare to the
// client's, and takes its Contact from URI once it is registered.
type Client struct {
	// Config may change between exchanges.
	Config
	// OnChange, if set, is called when an exchange is over, and when the network
	// ends the registration.
	OnChange func()
	// OnRejected, if set, is called when the network has ended the registration
	// for good, while requests can still be sent (TS 24.229 5.1.1.7).
	OnRejected func()

	agent    *dialog.Agent
	user     string // of the Contact; opaque, so that it gives no identity away
	callID   string
	tag      string
	edits    []sip.Edit
	attempt  *attempt
	err      error
	response *sip.Message
	auth     credentials
	// proxyAuth answers the latest 407, in every request from then on.
	proxyAuth *credentials
	security  security
	refresh   engine.Timer
	events    *subscription
	behind    stack.Handler // gets the requests that are not for the subscription

	cseq                           int32
	failures                       uint8 // of initial registrations in a row, as far as they lengthen the wait
	registered, due                bool
	identities, serviceRoute, caps kept.List
}

// attempt is one exchange: a REGISTER and those that its refusals lead to.
type attempt struct {
	leaving   bool
	edits     []sip.Edit
	rounds    int
	invalid   int   // challenges in a row that the USIM did not accept
	abandoned bool  // a challenge had no security agreement
	fatal     error // ends the attempt whatever the next response says
}

// New returns a client that is not registered.
func New(agent *dialog.Agent, cfg Config) *Client {
	c := &Client{Config: cfg, agent: agent, user: agent.ID(), callID: agent.ID(), tag: agent.ID()}
	agent.Completer = c
	return c
}

// Register registers, or refreshes the registration. The edits apply to each
// REGISTER until the next call.
func (c *Client) Register(edits ...sip.Edit) error {
	if c.attempt != nil {
		return ErrBusy
	}
	c.edits = edits
	c.begin(&attempt{edits: edits})
	return nil
}

// Deregister ends the registration (TS 24.229 5.1.1.6).
func (c *Client) Deregister(edits ...sip.Edit) error {
	switch {
	case c.attempt != nil:
		return ErrBusy
	case !c.registered:
		return ErrNotRegistered
	}
	c.begin(&attempt{leaving: true, edits: slices.Concat(c.edits, edits)})
	return nil
}

// Registered reports whether the registration stands.
func (c *Client) Registered() bool { return c.registered }

// Busy reports whether a REGISTER, or the SUBSCRIBE and first NOTIFY that follow it, are under way.
func (c *Client) Busy() bool { return c.attempt != nil || c.events != nil && c.events.first.Running() }

// Err says why the last exchange failed, or why the network ended the registration.
func (c *Client) Err() error { return c.err }

// Response returns the final response to the last REGISTER, or nil. Of the 200
// of a registration that stands, only Feature-Caps is kept.
func (c *Client) Response() *sip.Message {
	if c.response == nil && c.registered {
		return (&sip.Message{Method: sip.REGISTER, Status: 200}).Apply(sip.With("Feature-Caps", c.caps.Strings()...))
	}
	return c.response
}

func (c *Client) begin(a *attempt) {
	c.attempt, c.err = a, nil
	c.refresh.Stop()
	c.propose()
	c.send()
}

func (c *Client) send() {
	a := c.attempt
	sa := cmp.Or(c.security.temporary, c.security.current)
	seconds := strconv.Itoa(int(cmp.Or(c.Expires, DefaultExpires) / time.Second))
	if a.leaving {
		seconds = "0"
	}
	c.cseq++
	self := sip.Address{URI: c.PublicID.Parsed()}
	req := sip.NewRequest(sip.REGISTER, sip.URI{Scheme: "sip", Host: c.Domain})
	req.Add("Max-Forwards", "70")
	req.Add("From", self.WithTag(c.tag).String())
	req.Add("To", self.String())
	req.Add("Call-ID", c.callID)
	req.Add("CSeq", strconv.Itoa(int(c.cseq))+" REGISTER")
	contact := sip.Address{URI: c.uriAt(sa.serverPort()), Params: c.Tags}
	if c.Emergency != nil {
		contact.URI.Params = ";" + emergency.Param
	}
	req.Add("Contact", contact.String())
	req.Add("Expires", seconds)
	req.Add("Supported", "path")
	c.authorize(req)
	c.security.offer(req)
	hop := c.protect(req, sa)
	c.agent.Stack.Send(req.Apply(a.edits...), hop, c.receive)
}

// maxRounds leaves room for a resynchronisation, a 423 and the challenges after each.
const maxRounds = 6

func (c *Client) receive(res *sip.Message) {
	if res.IsProvisional() {
		return
	}
	a := c.attempt
	c.response = res
	a.rounds++
	var err error
	switch least, ok := res.Int("Min-Expires"); {
	case a.fatal != nil:
		err = a.fatal
	case res.IsSuccess():
		if err = c.authenticated(res); err == nil {
			c.accepted(res)
			return
		}
	case res.Status == 401 && a.rounds < maxRounds:
		err = c.challenged(res)
	case res.Status == 423 && ok && a.rounds < maxRounds:
		c.agent.Whyf("TS 24.229 5.1.1.2.1", "the interval was too brief: asking for %d s", least)
		c.Expires = time.Duration(least) * time.Second
	default:
		err = Refusal(res)
	}
	if err != nil {
		c.failed(err)
		return
	}
	c.send()
}

// Refusal describes a failure response, with its Warning if it has one.
func Refusal(res *sip.Message) error {
	if warning := res.Get("Warning"); warning != "" {
		return fmt.Errorf("%s: %s", res.Summary(), warning)
	}
	return errors.New(res.Summary())
}

func (c *Client) accepted(res *sip.Message) {
	if c.attempt.leaving {
		c.drop(nil)
		return
	}
	c.security.establish()
	granted := c.granted(res)
	if granted == 0 {
		c.drop(errors.New("the 200 (REGISTER) grants this contact no time"))
		return
	}
	c.attempt, c.registered, c.failures = nil, true, 0
	c.response = nil
	c.keep(res)
	c.refreshWithin(granted)
	c.subscribe()
	c.changed()
}

// keep stores what a 200 says, and parts the registration from the messages that it came in.
func (c *Client) keep(res *sip.Message) {
	var identities []string
	for _, associated := range res.Addresses("P-Associated-URI") {
		identities = append(identities, associated.URI.String())
	}
	if identities == nil {
		identities = []string{string(c.PublicID)}
	}
	c.identities, c.serviceRoute, c.caps = kept.ListOf(identities...), kept.ListOf(res.Values("Service-Route")...), kept.ListOf(res.Lines("Feature-Caps")...)
	texts := []*string{
		&c.user, &c.callID, &c.tag, &c.Access, (*string)(&c.Tags), &c.auth.challenge, &c.auth.secret, &c.auth.cnonce,
		(*string)(&c.identities), (*string)(&c.serviceRoute), (*string)(&c.caps),
	}
	if sa := c.security.current; sa != nil {
		texts = append(texts, (*string)(&sa.verify))
	}
	kept.Together(texts...)
}

// failed ends an attempt. A refresh that the network could not serve starts
// afresh, once (TS 24.229 5.1.1.4.1).
func (c *Client) failed(err error) {
	a := c.attempt
	if c.registered && !a.leaving && slices.Contains([]int{403, 408, 500, 503, 504}, c.response.Status) && a.fatal == nil {
		c.agent.Whyf("TS 24.229 5.1.1.4.1", "the refresh failed with %d: registering afresh", c.response.Status)
		c.restart()
		return
	}
	c.forget()
	if c.err = err; c.Persist && !a.leaving && a.fatal == nil {
		c.retryLater(c.response)
	}
	c.changed()
}

func (c *Client) restart() {
	c.forget()
	c.begin(&attempt{edits: c.edits})
}

func (c *Client) drop(err error) {
	c.forget()
	c.err = err
	c.changed()
}

func (c *Client) forget() {
	c.attempt, c.registered, c.serviceRoute = nil, false, ""
	c.auth, c.proxyAuth = credentials{}, nil
	c.security.current, c.security.temporary = nil, nil
	c.refresh.Stop()
	c.stopEvents()
}

func (c *Client) changed() {
	if c.OnChange != nil {
		c.OnChange()
	}
}
