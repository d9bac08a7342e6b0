package icscf

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/ims/charging"
	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/ims/routing"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/contactparam"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/sip"
)

// icscf keeps nothing between transactions, and stays out of dialogs.
type icscf struct {
	*proxy.Proxy
	plan *routing.Plan
	hss  *cx.Client
	// timeout is how long it, and an S-CSCF, waits for the HSS.
	timeout time.Duration
	scscfs  []cx.SCSCF
	// network names the operator to other networks, and service to servers.
	network, service charging.IOI
}

// Start runs an I-CSCF. Only the box can call it.
func Start(config node.ICSCFConfig) {
	i := &icscf{plan: config.Plan, hss: cx.Dial(config.HSS, nil), timeout: config.HSS.Timeout, scscfs: config.SCSCFs}
	i.network, i.service = charging.NetworkIOI(i.plan.Domain), charging.ServiceIOI(i.plan.Domain)
	i.Proxy = proxy.New(config.Host, i.route)
	i.TimerC, i.Border = config.TimerC, config.Plan
}

func (i *icscf) route(r *proxy.Request) {
	trusted := i.plan.Trusts(r.Source.Remote.Addr())
	originating := r.Own.Params.Has("orig")
	dropProfileKey(r.Message)
	r.OnResponse = dropProfileKey
	const outsider = "a sender outside the trust domain may only send requests to the users here"
	switch {
	case !trusted && r.Method == sip.REGISTER:
		r.Reject(403, "TS 24.229 5.3.1.2", outsider)
	case !trusted && (originating || r.Has("Route")): // A Route of its own could lead it to orig at an S-CSCF.
		r.Reject(403, "TS 24.229 5.3.2.1A", outsider)
	case r.Method == sip.REGISTER:
		i.register(r)
	case !r.Initial() && !trusted:
		r.Reject(481, "TS 24.229 5.3.5", "the I-CSCF is in no dialog: follow the Record-Route")
	case r.Initial() && trusted && i.plan.Rescues(i.Proxy, r):
	case !r.Initial() || r.Has("Route") && !originating:
		r.Forward()
	case originating:
		i.originate(r)
	case r.URI.User == "" && (i.Owns(r.URI) || routing.IsAddress(r.URI.Host)): // A trunk knows the network by its address.
		r.AnswerHere()
	default:
		i.terminate(r, trusted)
	}
}

// dropProfileKey removes a field that only the I-CSCF itself may give an S-CSCF (TS 24.229 5.3.2.1).
func dropProfileKey(m *sip.Message) { m.Del("P-Profile-Key") }

// answerAs has the responses name this network beside the request's sender, in place of the IOIs of later links.
func answerAs(ioi charging.IOI, r *proxy.Request) {
	charge := ioi.Terminate(r.Message)
	r.OnResponse = func(res *sip.Message) { res.Apply(dropProfileKey, charge) }
}

func (i *icscf) register(r *proxy.Request) {
	public := i.plan.Identity(r.To().URI)
	all, _ := aka.ParseAll(r.Lines("Authorization")) // The S-CSCF judges the credentials.
	private := cmp.Or(aka.ForRealm(all, i.plan.Domain).Username, cx.DerivedPrivate(public))
	visited, _ := sip.SplitParams(r.First("P-Visited-Network-ID"))
	visited = cmp.Or(strings.Trim(visited, `"`), i.plan.Domain)

	s := &search{icscf: i, r: r, clause: "TS 24.229 5.3.1.2", abnormal: "TS 24.229 5.3.1.3", began: i.Elapsed()}
	s.query = func(purpose cx.Purpose, done func(cx.Location, error)) {
		i.hss.Authorize(public, private, visited, purpose, emergency.Registers(r.Tx.Request), done)
	}
	s.send = func(req *sip.Message, server sip.URI, watch *proxy.Failover) {
		req.URI = server
		req.Del("Route")
		r.Fork(proxy.Target{Message: req, Failover: watch})
	}
	s.authorize(purposeOf(r.Message))
}

func (s *search) authorize(purpose cx.Purpose) {
	s.ask(purpose, func(at cx.Location, err error) {
		switch {
		case purpose == cx.ToDeregister && diameter.Refusal(err) == diameter.IdentityNotRegistered:
			s.authorize(cx.ToRegister) // Softphones clear their bindings as they start, and take a 403 badly.
		case err != nil:
			s.r.Reject(403, s.abnormal, err.Error())
		default:
			s.proceed(at)
		}
	})
}

// purposeOf tells a deregistration by its expiry (TS 29.229 6.3.24).
func purposeOf(register *sip.Message) cx.Purpose {
	contacts := register.Values("Contact")
	if len(contacts) == 0 || slices.ContainsFunc(contacts, func(contact string) bool {
		_, params := sip.SplitParams(contact[strings.LastIndexByte(contact, '>')+1:])
		seconds, ok := contactparam.Expires(params, register)
		return !ok || seconds > 0
	}) {
		return cx.ToRegister
	}
	return cx.ToDeregister
}

// locate begins the search for the S-CSCF of the user whom a request is for, or else from.
func (i *icscf) locate(r *proxy.Request, user sip.URI, originating bool, clause string) *search {
	s := &search{icscf: i, r: r, clause: clause, abnormal: "TS 24.229 5.3.2.2", began: i.Elapsed()}
	s.query = func(purpose cx.Purpose, done func(cx.Location, error)) {
		i.hss.Locate(user, originating, purpose, done)
	}
	s.send = func(req *sip.Message, server sip.URI, watch *proxy.Failover) {
		if originating {
			server.Params = server.Params.Without("lr") + ";lr;orig"
		}
		req.Push("Route", proxy.Loose(server))
		r.Fork(proxy.Target{Message: req, Failover: watch})
	}
	return s
}

// originate finds the S-CSCF of a user on whose behalf an AS or an MSC server sends a request.
func (i *icscf) originate(r *proxy.Request) {
	const clause = "TS 24.229 5.3.2.1A"
	served := r.Address("P-Served-User").URI
	if served.IsZero() {
		served = r.Address("P-Asserted-Identity").URI
	}
	if served.IsZero() {
		r.Reject(403, clause, "an originating request needs P-Served-User or P-Asserted-Identity")
		return
	}
	charging.Begin(i.Host, r.Message)
	answerAs(i.service, r)
	s := i.locate(r, served, true, clause)
	s.ask(cx.ToRegister, func(at cx.Location, err error) {
		switch {
		case err != nil:
			r.Reject(404, clause, err.Error())
		case at.Service && !i.cameFrom(r, at.Server):
			i.Whyf(clause, "the request is on behalf of a service of %s", at.Server.Host)
			r.Push("Route", proxy.Loose(at.Server))
			r.Forward()
		case at.Service: // Its server has had its say.
			r.URI = i.plan.Normalize(r.URI, "")
			i.plan.Onward(i.Proxy, r)
		default:
			i.Why(clause, "the request is on behalf of a user")
			s.proceed(at)
		}
	})
}

func (i *icscf) cameFrom(r *proxy.Request, server sip.URI) bool {
	addr, ok := i.Resolve(server.Host)
	return ok && addr.Addr() == r.Source.Remote.Addr()
}

func (i *icscf) terminate(r *proxy.Request, trusted bool) {
	const clause = "TS 24.229 5.3.2.1"
	charging.Begin(i.Host, r.Message)
	r.URI = i.plan.Normalize(r.URI, "")
	s := i.locate(r, r.URI, false, clause)
	s.ask(cx.ToRegister, func(at cx.Location, err error) {
		switch {
		case diameter.Refusal(err) == diameter.IdentityNotRegistered:
			r.Reject(480, clause, err.Error())
		case diameter.Refusal(err) == diameter.UserUnknown && trusted && i.leadsOn(r):
			i.Why(clause, "the target is not a user here: the request is in transit")
			i.plan.Onward(i.Proxy, r)
		case err != nil:
			r.Reject(404, clause, err.Error())
		case at.Service:
			r.URI, r.Recurse = asTel(r.URI), i.useProxy
			answerAs(i.network, r)
			i.service.Originate(r.Message)
			i.Whyf(clause, "the HSS names the server %s", at.Server.Host)
			s.send(r.Message, at.Server, nil)
		default:
			r.URI, r.Recurse = asTel(r.URI), i.useProxy
			s.proceed(at)
		}
	})
}

// useProxy follows an S-CSCF's 305 to another proxy of the trust domain. Any other 3xx is the caller's to follow.
func (i *icscf) useProxy(status int, contact sip.URI, req *sip.Message) bool {
	addr, ok := i.Resolve(contact.Host)
	if status != 305 || req.Method != sip.INVITE || !ok || !i.plan.Neighbour(addr.Addr()).Home || i.plan.Neighbour(addr.Addr()).Access {
		return false
	}
	req.Set("Route", proxy.Loose(contact))
	return true
}

// asTel turns a number into a tel URI, unless that would lose a GRUU or the cause of a diversion.
func asTel(uri sip.URI) sip.URI {
	if !uri.IsSIP() || uri.Number() == "" || uri.Params.Has("gr") || uri.Params.Has("cause") {
		return uri
	}
	number, params := sip.SplitParams(uri.User)
	return sip.URI{Scheme: "tel", User: number, Params: params}
}

// leadsOn reports whether a request that is for nobody here has somewhere else to go.
func (i *icscf) leadsOn(r *proxy.Request) bool {
	if addr, ok := i.Resolve(r.URI.Host); ok && addr.Addr() != i.Addr {
		return addr.Addr() != r.Source.Remote.Addr()
	}
	return i.plan.Transits(i.Proxy, r)
}
