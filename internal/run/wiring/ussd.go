package wiring

import (
	"errors"

	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/as/ussi"
	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/node"
)

// startUSSD starts each operator's server for USSD and dialled codes.
func (n *Network) startUSSD() error {
	for _, o := range n.operators {
		config := n.serverConfig(o, o.ussdHost)
		config.Subscription, config.Playing = n.subscriptionOf, n.Playing
		n.start(o.ussdHost.Name, func() {
			config.Sh = cx.DialSh(n.link(o, o.ussdHost, n.Host(o.Operator.HSS)))
			all := node.USSDConfig{Server: config, Screens: n.Topology.USSD}
			// The box's store means nothing to a telephony server of the topology's own.
			if server := n.telephonyServer(o.Name); server == nil || isBuiltIn(server) {
				all.Codes = mmtel.Codes(config, n.Settings)
			}
			o.ussd = ussi.Start(all)
		})
	}
	return nil
}

// PushUSSD has the network begin the USSD service of a code with a subscriber.
func (n *Network) PushUSSD(subscriber, code string) error {
	o := n.Operator(n.Subscriber(subscriber).Operator)
	if o.ussdHost.Stopped() {
		return errors.New(o.ussdHost.Name + " is stopped")
	}
	return o.ussd.Push(n.Subscription(subscriber).Default().URI.Parsed(), code)
}
