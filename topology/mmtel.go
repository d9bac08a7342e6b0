package topology

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/value"
)

const (
	priorityMMTel = 300
	// Each diversion takes a call through the core again, and Max-Forwards allows no more.
	maxDiversions = 10
)

// WithMMTel sends a subscriber's calls through the telephony server, with these services.
func WithMMTel(subscriber string, settings mmtel.Settings) Option {
	return WithSubscriber(subscriber, func(s *Subscriber) { s.MMTel = new(clone(settings)) })
}

func telephony(n *Network, c *checker) {
	calls := ifc.Criterion{
		Priority: priorityMMTel,
		// The server applies the diverting user's barring when it diverts, and need not see the call again.
		Trigger: ifc.Trigger{CNF: true, Groups: [][]ifc.Point{
			// The identity services apply to whatever one user sends to another (TS 24.607 4.5.2.4).
			{{Method: "INVITE"}, {Method: "REFER"}, {Method: "MESSAGE"}, {Method: "OPTIONS"}, {Method: "SUBSCRIBE"}},
			{{Method: "SUBSCRIBE", Not: true}, {Header: "Event", Content: "^reg *(;|$)", Not: true}},
			{{Case: ifc.OriginatingCDIV, Not: true}},
		}},
	}
	parties := &partyResolver{network: n, checker: c}
	for i := range n.Subscribers {
		s := &n.Subscribers[i]
		if s.MMTel == nil {
			continue
		}
		criterion := calls
		if hidden := []mmtel.Restriction{mmtel.Permanent, mmtel.Restricted}; slices.Contains(hidden, s.MMTel.OIR) || slices.Contains(hidden, s.MMTel.TIR) {
			criterion.Handling = ifc.Terminate // A call that went round a silent server would show the user.
		}
		n.route(s, KindMMTel, criterion)
		path := s.path("mmtel.")
		checkTelephony(c, path, s.MMTel)
		parties.diversion(path+"diversion.", &s.MMTel.Diversion)
		parties.barring(path+"barring.incoming", s.MMTel.Barring.Incoming)
		parties.barring(path+"barring.outgoing", s.MMTel.Barring.Outgoing)
	}
}

func checkTelephony(c *checker, path string, m *mmtel.Settings) {
	presentations := []mmtel.Presentation{mmtel.Presented, mmtel.NotPresented, mmtel.Override}
	restrictions := []mmtel.Restriction{mmtel.NotRestricted, mmtel.Restricted, mmtel.Permanent, mmtel.RestrictionOff}
	oneOf(c, path+"oip", "presentation", m.OIP, presentations...)
	oneOf(c, path+"tip", "presentation", m.TIP, presentations...)
	oneOf(c, path+"oir", "restriction", m.OIR, restrictions...)
	oneOf(c, path+"tir", "restriction", m.TIR, restrictions...)
	oneOf(c, path+"transfer", "transfer setting", m.Transfer, mmtel.TransferOn, mmtel.TransferOff)
	oneOf(c, path+"waiting.mode", "waiting mode", m.Waiting.Mode, mmtel.TerminalBased, mmtel.NetworkBased, mmtel.WaitingOff)
	if m.Waiting.Timer != 0 {
		c.between(path+"waiting.timer", m.Waiting.Timer, 30*time.Second, 2*time.Minute)
	}
	if m.Waiting.Mode == "" && m.Waiting != (mmtel.Waiting{}) {
		c.add(path+"waiting", "the mode is missing", "add mode: terminal or mode: network")
	}
	if m.Diversion.NoReply != 0 {
		c.between(path+"diversion.no_reply", m.Diversion.NoReply, 5*time.Second, 3*time.Minute)
	}
	if limit := m.Diversion.Limit; limit < 0 || limit > maxDiversions {
		c.add(path+"diversion.limit", fmt.Sprintf("%d is out of range", limit), fmt.Sprintf("use 1 to %d", maxDiversions))
	}
}

// A partyResolver checks rules, and turns the names and numbers in them into URIs.
type partyResolver struct {
	network *Network
	*checker
	byName map[string]*Subscriber
}

func (r *partyResolver) diversion(path string, d *mmtel.Diversion) {
	for i := range d.Rules {
		rule, path := &d.Rules[i], item(path+"rules", i)
		oneOf(r.checker, path+".when", "event", rule.When,
			mmtel.Always, mmtel.NotRegistered, mmtel.Busy, mmtel.NoAnswer, mmtel.NotReachable)
		r.conditions(path+".if.", &rule.If)
		if rule.To != "" {
			rule.To = r.uris(path+".to", rule.To)[0]
		}
	}
}

func (r *partyResolver) barring(path string, rules []mmtel.BarringRule) {
	for i := range rules {
		r.conditions(item(path, i)+".if.", &rules[i].If)
	}
}

func (r *partyResolver) conditions(path string, cond *mmtel.Conditions) {
	cond.Parties = r.patterns(path+"parties", cond.Parties)
	cond.Except = r.patterns(path+"except", cond.Except)
	for i, kind := range cond.Media {
		oneOf(r.checker, item(path+"media", i), "media type", kind, "audio", "video", "text", "application", "message", "image")
	}
	for i, p := range cond.During {
		if !p.Until.IsZero() && !p.Until.After(p.From) {
			r.add(item(path+"during", i), "the period ends before it starts", "make until later than from")
		}
	}
}

func (r *partyResolver) patterns(path string, patterns []string) []string {
	var resolved []string
	for i, pattern := range patterns {
		domain, isDomain := strings.CutPrefix(pattern, "*@")
		prefix, isPrefix := strings.CutSuffix(pattern, "*")
		switch {
		case pattern == "*":
		case isDomain:
			r.host(item(path, i), domain)
		case isPrefix:
			r.number(item(path, i), Number(prefix), 0)
		default:
			resolved = append(resolved, r.uris(item(path, i), pattern)...)
			continue
		}
		resolved = append(resolved, pattern)
	}
	return resolved
}

// uris returns what a URI, a number or a subscriber's name stands for: at least one URI.
func (r *partyResolver) uris(path, party string) []string {
	if strings.Contains(party, ":") {
		r.uri(path, party)
		return []string{party}
	}
	if strings.HasPrefix(party, "+") {
		if number, err := value.Number(party); err == nil {
			party = number
		}
		r.number(path, Number(party), 1)
		return []string{"tel:" + party}
	}
	var uris []string
	for _, id := range r.identities(party) {
		if !id.Barred {
			uris = append(uris, id.URI)
		}
	}
	if len(uris) == 0 {
		hint := diag.Suggest(party, namesOf(r.network.Subscribers, func(s Subscriber) string { return s.Name }))
		if value.IsDigits(party) {
			hint = "write a plus and the country code, or for a short number a URI such as tel:112"
		}
		r.add(path, diag.Quote(party)+" is no subscriber, URI or international number", hint)
		return []string{party}
	}
	return uris
}

func (r *partyResolver) identities(name string) []Identity {
	if r.byName == nil {
		r.byName = make(map[string]*Subscriber, len(r.network.Subscribers))
		for i := range r.network.Subscribers {
			r.byName[r.network.Subscribers[i].Name] = &r.network.Subscribers[i]
		}
	}
	if s := r.byName[name]; s != nil {
		return s.Identities
	}
	return nil
}
