package topology

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/sip/location"
	"github.com/imsbox/imsbox/internal/value"
	"github.com/imsbox/imsbox/sip"
)

// Emergency holds an operator's settings for emergency calls. The zero value takes every
// such call to a simulated answering point.
type Emergency struct {
	// ECSCF is the name of the E-CSCF. Default: ecscf, or the next free name.
	ECSCF string `yaml:"ecscf"`
	// Numbers are the emergency numbers. Default: 112 and 911, but for one that a
	// subscriber or a server has as an identity. A list replaces the default.
	Numbers []EmergencyNumber `yaml:"numbers"`
	// Policy is which emergency calls the P-CSCFs take. The rest get 380. Default: accept.
	Policy EmergencyPolicy `yaml:"policy" enum:"accept,register,refuse"`
	// NoAnonymous refuses callers who have no registration of either kind.
	NoAnonymous bool `yaml:"no_anonymous"`
	// AnsweringPoints take the calls. Those whose conditions a call meets are tried in order,
	// and then those that have none. If all have some, a simulated one named psap is added.
	AnsweringPoints []AnsweringPoint `yaml:"answering_points"`
}

// An EmergencyNumber is what a user dials for help.
type EmergencyNumber struct {
	// Number is its 2 to 15 digits.
	Number string `yaml:"number"`
	// Service is the kind of help, such as police or fire (RFC 5031). Default: any.
	Service string `yaml:"service"`
}

// An EmergencyPolicy says which emergency calls a network takes (TS 24.229 5.2.10.4).
type EmergencyPolicy string

// The policies. RegisterForEmergency sends a phone that calls over its ordinary registration
// to make an emergency registration first. RefuseEmergency sends every phone to another access.
const (
	AcceptEmergency      EmergencyPolicy = "accept"
	RegisterForEmergency EmergencyPolicy = "register"
	RefuseEmergency      EmergencyPolicy = "refuse"
)

// An AnsweringPoint (PSAP) takes emergency calls. With both cells and an area, the cell
// counts only for a caller who gives no position.
type AnsweringPoint struct {
	// Name is the name of a simulated one.
	Name string `yaml:"name"`
	// Peer, in place of a name, hands the calls to that peer, which must be trusted.
	// No other setting lets an emergency call leave the box.
	Peer string `yaml:"peer"`
	// Services limits it to these kinds of help, such as police.
	Services []string `yaml:"services"`
	// Cells limits it to callers in a cell whose identifier starts with one of these.
	Cells []string `yaml:"cells"`
	// Area limits it to callers who give a position within it.
	Area *Area `yaml:"area"`
	// CallBackAfter has a simulated one call each identified caller back, this long after they
	// have hung up. It is 1 s to 1 h. Default: it calls back only when a test says so.
	CallBackAfter time.Duration `yaml:"call_back_after"`
}

// An Area is a circle on the earth.
type Area struct {
	// Latitude is that of its centre, in degrees north.
	Latitude float64 `yaml:"latitude"`
	// Longitude is that of its centre, in degrees east.
	Longitude float64 `yaml:"longitude"`
	// Radius is in metres.
	Radius float64 `yaml:"radius"`
}

// A Position is a place on the earth.
type Position struct {
	// Latitude is in degrees north.
	Latitude float64 `yaml:"latitude"`
	// Longitude is in degrees east.
	Longitude float64 `yaml:"longitude"`
}

// EmergencyMode is how a handset makes an emergency call (TS 24.229 5.1.6.1).
type EmergencyMode string

// The ways to call. A handset that is EmergencyUnaware dials the number as any other.
const (
	EmergencyRegistered EmergencyMode = "register"
	EmergencyOrdinary   EmergencyMode = "ordinary"
	EmergencyAnonymous  EmergencyMode = "anonymous"
	EmergencyUnaware    EmergencyMode = "unaware"
)

// WithEmergency changes the first operator's settings for emergency calls.
func WithEmergency(change func(*Emergency)) Option {
	return With(func(n *Network) { change(&n.Operators[0].Emergency) })
}

func (p AnsweringPoint) takesAll() bool { return len(p.Services)+len(p.Cells) == 0 && p.Area == nil }

// maxEmergencyEntries bounds the lists that are searched for each call.
const maxEmergencyEntries = 1000

// completeEmergency comes after every other node has claimed its name, so that the defaults can give way.
func (n *Network) completeEmergency(c *checker, owned owners) {
	var numbers []EmergencyNumber
	for _, number := range emergency.Universal {
		if !n.dialsUser(emergency.Numbers{number}) {
			numbers = append(numbers, EmergencyNumber{Number: number.Digits})
		}
	}
	for i := range n.Operators {
		n.checkEmergency(c, item("operators", i)+".emergency", &n.Operators[i], owned)
	}
	for i := range n.Operators {
		o := &n.Operators[i]
		e, path := &o.Emergency, item("operators", i)+".emergency"
		free := func(role string) string {
			name := n.nodeName(o, role)
			for j := 2; c.nodes[strings.ToLower(name)] != "" || owned[[2]string{"host", strings.ToLower(name) + "." + o.Domain}] != ""; j++ {
				name = n.nodeName(o, role) + strconv.Itoa(j)
			}
			if !c.reported[item("operators", i)+".name"] {
				c.node(path, "node for emergencies", name)
			}
			return name
		}
		if e.ECSCF == "" {
			e.ECSCF = free("ecscf")
		}
		if !slices.ContainsFunc(e.AnsweringPoints, AnsweringPoint.takesAll) {
			e.AnsweringPoints = append(e.AnsweringPoints, AnsweringPoint{Name: free("psap")})
		}
		if e.Numbers == nil {
			e.Numbers = append([]EmergencyNumber{}, numbers...)
		}
		if e.Policy == "" {
			e.Policy = AcceptEmergency
		}
	}
}

// dialsUser reports whether one of the numbers is a subscriber's or a server's own. A wildcard is nobody's.
func (n *Network) dialsUser(numbers emergency.Numbers) bool {
	is := func(identity string) bool {
		scheme, rest, _ := strings.Cut(identity, ":")
		user, _, _ := strings.Cut(rest, "@")
		return numbers.Has(sip.URI{Scheme: scheme, User: user})
	}
	for i := range n.Subscribers {
		if slices.ContainsFunc(n.Subscribers[i].Identities, func(id Identity) bool { return is(id.URI) }) {
			return true
		}
	}
	return slices.ContainsFunc(n.Servers, func(s Server) bool { return slices.ContainsFunc(s.Identities, is) })
}

func (n *Network) checkEmergency(c *checker, path string, o *Operator, owned owners) {
	e := &o.Emergency
	if entries := max(len(e.Numbers), len(e.AnsweringPoints)); entries > maxEmergencyEntries {
		c.add(path, fmt.Sprintf("a list has %d entries", entries), fmt.Sprintf("use at most %d numbers, and as many answering points", maxEmergencyEntries))
		return
	}
	node := func(path, what, name string) {
		if c.node(path, what, name); !c.reported[path] {
			owned.claim(c, path, "host", strings.ToLower(name)+"."+o.Domain, name)
		}
	}
	if e.ECSCF != "" {
		node(path+".ecscf", "node, an E-CSCF", e.ECSCF)
	}
	oneOf(c, path+".policy", "policy", e.Policy, AcceptEmergency, RegisterForEmergency, RefuseEmergency)
	var numbers emergency.Numbers
	for i, number := range e.Numbers {
		at := item(path+".numbers", i)
		if !value.HasDigits(number.Number, 2, 15) {
			c.add(at+".number", diag.Quote(number.Number)+" is not an emergency number", "write its 2 to 15 digits, like 112")
		}
		owned.claim(c, at+".number", o.Name+" emergency number", number.Number, "another entry")
		c.service(at+".service", number.Service)
		numbers = append(numbers, emergency.Number{Digits: number.Number})
	}
	if len(numbers) > 0 && n.dialsUser(numbers) {
		c.add(path+".numbers", "a subscriber or a server has one of these numbers as an identity, and could not be called", "change or remove one of the two")
	}
	for i, p := range e.AnsweringPoints {
		at := item(path+".answering_points", i)
		switch peer := slices.IndexFunc(n.Peers, func(peer Peer) bool { return peer.Name == p.Peer }); {
		case p.Peer == "":
			node(at+".name", "node, an answering point", p.Name)
		case p.Name != "":
			c.add(at+".peer", "the answering point has both a name and a peer", "keep the name for a simulated one, or else the peer")
		case peer < 0:
			oneOf(c, at+".peer", "peer", p.Peer, namesOf(n.Peers, func(p Peer) string { return p.Name })...)
		case !n.Peers[peer].Trusted:
			c.add(at+".peer", "the peer "+p.Peer+" is not trusted, so it could neither learn who calls nor mark a call back", "give it trusted: true")
		}
		if p.CallBackAfter != 0 && p.Peer != "" {
			c.add(at+".call_back_after", "a peer decides for itself when it calls back", "remove this key")
		} else if p.CallBackAfter != 0 {
			c.between(at+".call_back_after", p.CallBackAfter, time.Second, time.Hour)
		}
		p.checkConditions(c, at)
	}
}

func (p AnsweringPoint) checkConditions(c *checker, path string) {
	for i, service := range p.Services {
		c.service(item(path+".services", i), service)
	}
	for i, cell := range p.Cells {
		c.cell(item(path+".cells", i), cell)
	}
	if a := p.Area; a != nil {
		c.position(path+".area", Position{a.Latitude, a.Longitude})
		if !(a.Radius > 0) {
			c.add(path+".area.radius", fmt.Sprintf("%v is out of range", a.Radius), "give the metres from the centre to the edge")
		}
	}
}

func (c *checker) service(path, service string) {
	if !emergency.Service(service).Valid() || emergency.Service("sos").Covers(emergency.Service(service)) {
		c.add(path, diag.Quote(service)+" is not an emergency service", "write what follows urn:service:sos. in lower case, like police")
	}
}

func (c *checker) cell(path, cell string) {
	if cell == "" || len(cell) > 32 || strings.Trim(strings.ToLower(cell), "0123456789abcdef") != "" {
		c.add(path, diag.Quote(cell)+" does not identify a cell", "write up to 32 hex digits, like 0010100010000001")
	}
}

func (c *checker) position(path string, p Position) {
	if point := location.Point(p); !point.Valid() {
		c.add(path, "there is no place at "+point.String(), "use a latitude from -90 to 90, and a longitude from -180 to 180")
	}
}

func (h *Handset) checkEmergency(c *checker, path func(key string) string) {
	if h.Emergency != "" {
		oneOf(c, path("emergency"), "way to call", h.Emergency, EmergencyRegistered, EmergencyOrdinary, EmergencyAnonymous, EmergencyUnaware)
	}
	if h.Cell != "" {
		c.cell(path("cell"), h.Cell)
	}
	if h.Position != nil {
		c.position(path("position"), *h.Position)
	}
}
