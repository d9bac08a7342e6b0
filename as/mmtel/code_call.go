package mmtel

import (
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/sip"
)

// isWithOperator reports whether a request is between the user and the operator's own services: a
// dialled code, or a text of USSD. No supplementary service applies to one, or a user who has barred
// all calls could not undo that (TS 24.390 4.6.5, 4.6.7).
func (srv *server) isWithOperator(s *as.Session) bool {
	req := s.Initial.Message
	if s.Originating() {
		// A Route beyond the S-CSCF's would take the request past the server for codes.
		return req.Method == sip.INVITE && ussd.Code(req.URI) != "" && srv.config.AtHome(req.URI) && len(req.Values("Route")) == 1
	}
	return (ussd.Begins(req) || req.Method == sip.MESSAGE && req.Address(asserted).URI.User == ussd.Sender) && isFromServer(s)
}

// takePrefix turns #31# or *31# before a number into the Privacy with which a phone would
// have asked for the same. It reports whether the call had a prefix.
func (c *call) takePrefix() bool {
	invite := c.Initial
	prefix, number := ussd.CutPrefix(invite.URI)
	if prefix == "" || !c.srv.config.AtHome(invite.URI) {
		return false
	}
	wish := "id"
	if prefix == ussd.Show {
		wish = "none"
	}
	c.Why("TS 22.030 annex B", "the prefix "+prefix+" stands for Privacy: "+wish)
	invite.URI = number
	invite.Set("To", sip.Address{URI: number}.String())
	invite.Set("Privacy", wish)
	return true
}
