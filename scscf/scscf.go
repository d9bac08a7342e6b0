package scscf

import (
	"regexp"

	"github.com/imsbox/imsbox/internal/ims/charging"
	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/ims/routing"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/dense"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/sip"
)

type scscf struct {
	*proxy.Proxy
	config node.SCSCFConfig
	plan   *routing.Plan
	border *border
	hss    *cx.Client

	users      dense.Map[cx.Key, *user]
	challenges map[string]*challenge // by nonce
	attempts   map[attempt]*challenge
	issuer     issuer
	calls      map[int]*call // by number
	// released holds the Call-ID of each call that this node has just released.
	released map[int]string
	lastCall int
	visits   map[string]*visit // by original dialog identifier
	patterns map[string]*regexp.Regexp
}

// user is a subscriber whose profile has been downloaded.
type user struct {
	*cx.Profile
	// state is what the HSS was last told.
	state    cx.State
	bindings []*binding
	// emergency holds the contacts of emergency registrations, which only a call back reaches.
	emergency []*binding
	watchers  []*watcher
	calls     []*call
	// number names the user in temporary GRUUs, and former lists the instances that have left.
	number uint32
	former []string
}

func (u *user) registered() bool { return len(u.bindings) > 0 }

// Start runs an S-CSCF. Only the box can call it.
func Start(config node.SCSCFConfig) node.SCSCF {
	s := &scscf{
		config: config, plan: config.Plan,
		challenges: map[string]*challenge{}, attempts: map[attempt]*challenge{},
		calls: map[int]*call{}, released: map[int]string{},
		visits: map[string]*visit{}, patterns: map[string]*regexp.Regexp{},
	}
	s.Proxy = proxy.New(config.Host, s.route)
	s.border, s.hss = newBorder(config.Plan), cx.Dial(config.HSS, s)
	s.TimerC, s.Border = config.TimerC, s.border
	return s
}

// route sorts requests as TS 24.229 5.4.3.1 does.
func (s *scscf) route(r *proxy.Request) {
	const clause = "TS 24.229 5.4.3.1"
	forThisNode := !r.Has("Route") && r.URI.User == "" && s.Owns(r.URI)
	switch {
	case !r.Initial() && r.Method != sip.REGISTER:
		s.inDialog(r, forThisNode)
	case !s.plan.Trusts(r.Source.Remote.Addr()):
		r.Reject(403, clause, "requests from outside the trust domain enter at a P-CSCF or the I-CSCF")
	case r.Method == sip.REGISTER:
		s.register(r)
	case s.subscribe(r):
	case forThisNode:
		r.AnswerHere()
	default:
		charging.Begin(s.Host, r.Message)
		s.border.charge(r)
		r.RecordRoute(s.URI(""))
		s.initial(r)
	}
}

func (s *scscf) inDialog(r *proxy.Request, forThisNode bool) {
	switch {
	case forThisNode:
		s.resubscribe(r)
	case r.Own.IsZero() && !s.plan.Trusts(r.Source.Remote.Addr()):
		r.Reject(481, "RFC 3261 12.2.2", "the S-CSCF is in no such dialog")
	case s.follow(r):
		s.subsequent(r)
	}
}

// subsequent passes on a request within a dialog. The core itself record-routes a NOTIFY.
func (s *scscf) subsequent(r *proxy.Request) {
	s.border.charge(r)
	if r.RefreshesTarget() && r.Method != sip.NOTIFY && !r.Own.IsZero() { // TS 24.229 5.4.3.2, 5.4.3.3
		r.Push("Record-Route", proxy.Loose(r.Own))
	}
	r.Forward()
}
