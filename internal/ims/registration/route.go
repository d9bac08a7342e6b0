package registration

import (
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// URI returns the contact address, whose port is the protected one under AKA.
func (c *Client) URI() sip.URI { return c.uriAt(c.security.current.serverPort()) }

func (c *Client) uriAt(port uint16) sip.URI {
	return sip.URI{Scheme: "sip", User: c.user, Host: stack.HostOf(c.agent.Addr), Port: int(port)}
}

// Route returns the route of an initial request (TS 24.229 5.1.2A.1.1).
func (c *Client) Route() []string {
	proxy := sip.URI{Scheme: "sip", Host: c.Proxy, Params: ";lr"}
	if sa := c.security.current; sa != nil {
		proxy.Port = int(sa.theirPort)
	}
	return append([]string{sip.Address{URI: proxy}.String()}, c.serviceRoute.Strings()...)
}

// Prepare completes a request for the P-CSCF and returns its hop. An initial
// request without a Route gets the registered one.
func (c *Client) Prepare(req *sip.Message) stack.Hop {
	if req.Method != sip.REGISTER && req.ToTag() == "" && !req.Has("Route") {
		req.Set("Route", c.Route()...)
	}
	if c.proxyAuth != nil && req.Method != sip.ACK {
		if answer, err := c.answer(c.proxyAuth, req); err == nil {
			req.Set("Proxy-Authorization", answer)
		}
	}
	return c.protect(req, c.security.current)
}
