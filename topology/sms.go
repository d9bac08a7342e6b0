package topology

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/imsbox/imsbox/ifc"
)

const (
	// The gateway comes before every other built-in server, so that none of them
	// gives a short message another Call-ID than the one that its phone knows.
	prioritySMS = 50
	// maxSMSCapacity bounds the memory that one recipient can take.
	maxSMSCapacity = 10000
)

// A ServiceCentre holds the settings of an operator's gateway and service centre for
// short messages (TS 24.341). The zero value has the defaults.
type ServiceCentre struct {
	// Number is the centre's address. Default: the next free one from +12015550190.
	Number Number `yaml:"number"`
	// Validity is how long a message waits for its recipient: 1 s to 720 h. Default: 72 h.
	Validity time.Duration `yaml:"validity"`
	// Capacity is how many messages may wait for one recipient, where each part of a
	// long text counts: 1 to 10000. Default: 500.
	Capacity int `yaml:"capacity"`
}

// WithSMS lets the subscribers send and receive short messages.
func WithSMS(subscribers ...string) Option {
	return func(n *Network) error {
		for _, name := range subscribers {
			if err := WithSubscriber(name, func(s *Subscriber) { s.SMS = true })(n); err != nil {
				return err
			}
		}
		return nil
	}
}

func shortMessages(n *Network, c *checker) {
	criteria := []ifc.Criterion{
		{Priority: prioritySMS, Trigger: ifc.All(ifc.Point{Method: "REGISTER"})},
		{Priority: prioritySMS + 1, Handling: ifc.Terminate, Trigger: ifc.All(
			ifc.Point{Method: "MESSAGE"}, ifc.Point{Case: ifc.Originating},
			ifc.Point{Header: "Content-Type", Content: `^application/vnd\.3gpp\.sms *(;|$)`},
		)},
	}
	for i := range n.Subscribers {
		s := &n.Subscribers[i]
		if !s.SMS {
			continue
		}
		gateway := *n.gatewayFor(n.home(s.Operator))
		leadsThere := func(own ifc.Criterion) bool {
			to := n.target(s, own.Server)
			return to != nil && to.Name == gateway.Name
		}
		if slices.ContainsFunc(s.IFCs, leadsThere) {
			continue
		}
		for _, criterion := range criteria {
			criterion.Server = "sip:" + gateway.Host
			s.IFCs = append(s.IFCs, criterion)
		}
	}
	owned := owners{}
	for i := range n.Servers {
		if s := &n.Servers[i]; s.SMS != nil {
			path := item("servers", i)
			owned.claim(c, path+".sms", "service centre of the operator", s.Operator, s.Name)
			if s.Kind != KindForward {
				c.add(path+".sms", fmt.Sprintf("a server of the kind %s cannot be the gateway too", s.Kind), "give sms to a server of its own")
			}
			n.completeCentre(c, path+".sms.", s.SMS)
		}
	}
}

// gatewayFor returns the operator's gateway for short messages.
func (n *Network) gatewayFor(o *Operator) *Server {
	return n.operatorsServer(o, "ipsmgw", Server{SMS: &ServiceCentre{}}, func(s Server) bool { return s.SMS != nil })
}

func (n *Network) completeCentre(c *checker, path string, centre *ServiceCentre) {
	for next := Number("+12015550190"); centre.Number == ""; next = countUp(next, 1) {
		if !n.hasNumber(next) {
			centre.Number = next
		}
	}
	centre.Validity, centre.Capacity = cmp.Or(centre.Validity, 72*time.Hour), cmp.Or(centre.Capacity, 500)
	c.number(path+"number", centre.Number, 1)
	if i := slices.IndexFunc(n.Subscribers, func(s Subscriber) bool { return s.Number == centre.Number }); i >= 0 {
		c.add(path+"number", fmt.Sprintf("%s is the number of %s", centre.Number, n.Subscribers[i].Name), "give the service centre one of its own")
	}
	c.between(path+"validity", centre.Validity, time.Second, 720*time.Hour)
	if centre.Capacity < 0 || centre.Capacity > maxSMSCapacity {
		c.add(path+"capacity", fmt.Sprintf("%d is out of range", centre.Capacity), fmt.Sprintf("use 1 to %d", maxSMSCapacity))
	}
}

// hasNumber reports whether a subscriber, a server or a service centre has the number.
func (n *Network) hasNumber(number Number) bool {
	for i := range n.Subscribers {
		if n.Subscribers[i].Number == number {
			return true
		}
	}
	return slices.ContainsFunc(n.Servers, func(s Server) bool {
		return s.SMS != nil && s.SMS.Number == number || slices.Contains(s.Identities, "tel:"+string(number))
	})
}
