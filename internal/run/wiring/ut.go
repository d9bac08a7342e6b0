package wiring

import (
	"fmt"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/files/simservs"
	"github.com/imsbox/imsbox/internal/ims/ut"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// startUt runs the XCAP server beside a telephony server.
func (n *Network) startUt(s *topology.Server) {
	o := n.Operator(s.Operator)
	owner := func(identity sip.URI) *ut.User {
		if subscription := o.HSS.Subscription(identity); subscription != nil {
			return &ut.User{Name: subscription.Name, Password: subscription.Password}
		}
		return nil
	}
	ut.Serve(ut.Config{
		Host: n.Host(s.Name), Realm: o.Domain, Usage: simservs.Usage, Store: n.Settings, Owner: owner,
		Login: func(login string) *ut.User {
			if s := n.withLogin(o, login); s != nil {
				return owner(sip.MustParseURI(s.Identities[0].URI))
			}
			return nil
		},
	})
}

// withLogin returns the operator's subscriber whom SIP digest would know by that name, or nil.
func (n *Network) withLogin(o *Operator, login string) *topology.Subscriber {
	name, _, _ := strings.Cut(login, "@")
	s := n.Subscriber(name)
	if s == nil || s.Name != name {
		i := slices.IndexFunc(n.Topology.Subscribers, func(s topology.Subscriber) bool { return s.PrivateID == login })
		if i < 0 {
			return nil
		}
		s = &n.Topology.Subscribers[i]
	}
	if s.Operator != o.Name {
		return nil
	}
	return s
}

// UtServer returns the host of an operator's telephony server, which it starts if there is none.
func (n *Network) UtServer(o *Operator) (*engine.Host, error) {
	server := n.telephonyServer(o.Name)
	if server == nil {
		server = n.addTelephonyServer(o)
	}
	if !isBuiltIn(server) {
		return nil, fmt.Errorf("the telephony server %s is not the box's own, so the box does not have its users' settings", server.Name)
	}
	return n.Host(server.Name), nil
}

// Ut returns the XCAP client of a known UE.
func (n *Network) Ut(name string) (*ut.Client, error) {
	if c := n.utClients[name]; c != nil {
		return c, nil
	}
	d, _ := n.Device(name)
	s := d.Subscriber
	server, err := n.UtServer(d.Home)
	if err != nil {
		return nil, err
	}
	if n.utClients == nil {
		n.utClients = map[string]*ut.Client{}
	}
	n.utClients[name] = &ut.Client{
		Transport: ut.Transport{Host: d.Host}, Server: server,
		Login: s.Name, Password: s.Password, Identity: n.Subscription(name).Default().URI.String(),
	}
	return n.utClients[name], nil
}
