package wiring

import (
	"time"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/as/ipsmgw"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/ims/asnode"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// startSMSGateway starts an IP-SM-GW, and with the first one the service centre.
func (n *Network) startSMSGateway(s *topology.Server, config asnode.Config) {
	if n.centre == nil {
		n.centre = ipsmgw.Start(node.SMSConfig{
			Subscribers: n.Topology.Subscribers,
			Bars: func(server asnode.Config, session *as.Session, target sip.URI) bool {
				return mmtel.BarsSMS(server, session, n.Settings.Settings(session.Served.Name), target)
			},
		})
	}
	n.centre.RunGateway(config, s)
	// So a phone that writes to the centre without the service learns what it lacks.
	if number := sip.Tel(string(s.SMS.Number)); n.owner(number) == "" {
		_ = n.Operator(s.Operator).HSS.AddService(number.String(), n.URI(s.Name)) // It is a URI.
	}
}

// HoldsSMS reports whether the short message with that time stamp still waits for the number.
func (n *Network) HoldsSMS(number string, stamp time.Time) bool {
	return n.centre != nil && n.centre.Holds(number, stamp)
}

// serviceCentre returns the number that a subscriber's SIM has for short messages, or "".
func (n *Network) serviceCentre(s *topology.Subscriber) string {
	for _, server := range n.Topology.Servers {
		if s.SMS && server.SMS != nil && server.Operator == s.Operator {
			return string(server.SMS.Number)
		}
	}
	return ""
}

// witness passes on what a UE shows.
func (n *Network) witness(ue string) func(node.SMS) {
	return func(m node.SMS) {
		if n.OnSMS != nil {
			n.OnSMS(ue, m)
		}
	}
}
