package wiring

import (
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/node/mmtelas"
	"github.com/imsbox/imsbox/topology"
)

func (n *Network) telephony(server *topology.Server) as.Service {
	return mmtelas.New(mmtelas.Config{
		Settings: func(user string) *mmtel.Settings {
			if s := n.Subscriber(user); s != nil {
				return s.MMTel
			}
			return nil
		},
		Roaming: func(user string) bool {
			s := n.Subscriber(user)
			return s.Visiting != "" && s.Visiting != s.Operator
		},
		Normalize: n.Operator(server.Operator).Plan.Normalize,
		Mixer:     n.Host(server.Name).Addr,
	})
}
