package topology

import "github.com/imsbox/imsbox/as"

// WithService runs a service of your own on the server of that name, which is
// added if there is none. A server of a built-in kind runs it in place of that.
// The given subscribers have the server appended to their Chain; for any other
// routing, use [WithIFC].
func WithService(server string, service as.Service, subscribers ...string) Option {
	return func(n *Network) error {
		if n.Server(server) == nil {
			n.Servers = append(n.Servers, Server{Name: server})
		}
		n.Server(server).Service = service
		for _, name := range subscribers {
			if err := WithSubscriber(name, func(s *Subscriber) { s.Chain = append(s.Chain, server) })(n); err != nil {
				return err
			}
		}
		return nil
	}
}
