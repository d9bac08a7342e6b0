package hss

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/dense"
	"github.com/imsbox/imsbox/sip"
)

// hss is one operator's HSS.
type hss struct {
	*diameter.Node
	users     dense.Map[cx.Key, *user]
	private   dense.Map[string, *user]
	services  map[cx.Key]sip.URI
	wildcards []wildcard
	// issuers are the hosts of the operator's S-CSCFs, by the prefix of their temporary GRUUs.
	issuers map[string]string
	latest  *server
	// watcher is the server that has subscribed last. Its watches share it.
	watcher *diameter.Peer

	avoidZeroRES bool
}

// user is a subscription, with what the HSS has learnt of it.
type user struct {
	*node.Subscription
	// peer is the S-CSCF that Server names. Another may take its place while reassigning is set.
	peer        *diameter.Peer
	reassigning bool
	watches     []watch
	repository  map[string]cx.Transparent
}

// wildcard is a range of public service identities (TS 23.003 13.5).
type wildcard struct {
	pattern *regexp.Regexp
	server  sip.URI
}

// Start runs an HSS with no subscribers. Only the box can call it.
func Start(config node.HSSConfig) node.HSS {
	h := &hss{services: map[cx.Key]sip.URI{}, issuers: map[string]string{}}
	for _, host := range config.SCSCFs {
		h.issuers[cx.GRUUPrefix(host)] = host
	}
	h.Node = diameter.Listen(config.Link, h.serve)
	return h
}

func (h *hss) Restart() { h.Node = diameter.Listen(h.Link, h.serve) }

func (h *hss) serve(r diameter.Request) error {
	switch onCx, onSh := r.Application == diameter.Cx, r.Application == diameter.Sh; {
	case onCx && r.Command == diameter.UserAuthorization:
		return h.authorize(r)
	case onCx && r.Command == diameter.MultimediaAuth:
		return h.authenticate(r)
	case onCx && r.Command == diameter.ServerAssignment:
		return h.record(r)
	case onCx && r.Command == diameter.LocationInfo:
		return h.locate(r)
	case onSh && r.Command == diameter.ReadUserData:
		return h.pull(r)
	case onSh && r.Command == diameter.ProfileUpdate:
		return h.update(r)
	case onSh && r.Command == diameter.SubscribeNotifications:
		return h.subscribe(r)
	}
	return r.Unsupported()
}

// Add provisions a subscription, whose identities nobody else has.
func (h *hss) Add(s *node.Subscription) {
	u := &user{Subscription: s}
	s.State = cx.NotRegistered
	h.private.Set(s.PrivateID, u)
	for _, id := range s.Identities {
		h.users.Set(id.Key(), u)
	}
	if number := cx.KeyOf(sip.Tel(s.MSISDN)); s.MSISDN != "" && h.users.Get(number) == nil {
		h.users.Set(number, u) // Sh finds a user by an MSISDN that is no public identity.
	}
}

// AddService routes a public service identity straight to its server. A regular
// expression between two exclamation marks makes it a wildcard.
func (h *hss) AddService(identity string, server sip.URI) error {
	first, last := strings.IndexByte(identity, '!'), strings.LastIndexByte(identity, '!')
	if first == last {
		uri, err := sip.ParseURI(identity)
		if err == nil {
			h.services[cx.KeyOf(uri)] = server
		}
		return err
	}
	pattern, err := regexp.Compile("^" + regexp.QuoteMeta(identity[:first]) + "(?:" + identity[first+1:last] + ")" +
		regexp.QuoteMeta(identity[last+1:]) + "$")
	if err != nil {
		return fmt.Errorf("wildcard %s: %w", identity, err)
	}
	h.wildcards = append(h.wildcards, wildcard{pattern, server})
	return nil
}

// issuerOf returns the host of the S-CSCF whose temporary GRUU the identity is.
func (h *hss) issuerOf(public sip.URI) (string, bool) {
	public.Params = ";gr" // Cx leaves the parameters out.
	prefix, _ := cx.SplitGRUU(public)
	host, ok := h.issuers[prefix]
	return host, ok
}

func (h *hss) AvoidZeroRES() { h.avoidZeroRES = true }

// Subscription returns the subscription with that public identity or MSISDN, or nil.
func (h *hss) Subscription(id sip.URI) *node.Subscription {
	if u := h.users.Get(cx.KeyOf(id)); u != nil {
		return u.Subscription
	}
	return nil
}

// Knows reports whether a user or a service has the public identity.
func (h *hss) Knows(id sip.URI) bool {
	if h.find(id) != nil {
		return true
	}
	_, ok := h.service(id)
	return ok
}

// find returns the user with that public identity, or nil.
func (h *hss) find(public sip.URI) *user {
	if u := h.users.Get(cx.KeyOf(public)); u != nil && u.Identity(public) != nil {
		return u
	}
	return nil
}

// identify takes the first steps of UAR, MAR and SAR: the identities exist, and belong together.
// Besides the private identity, a user may give a softphone's login, or none but the public one.
func (h *hss) identify(r diameter.Request) (*user, sip.URI, error) {
	private := r.Text(diameter.UserName)
	a, named := r.Find(diameter.PublicIdentity)
	switch {
	case named:
	case private == "":
		return nil, sip.URI{}, diameter.Missing(diameter.PublicIdentity)
	case h.private.Get(private) == nil:
		return nil, sip.URI{}, diameter.Refuse(diameter.UserUnknown, "unknown user %q", private)
	default:
		return h.private.Get(private), sip.URI{}, nil
	}
	public, err := cx.ReadIdentity(a)
	if err != nil {
		return nil, public, err
	}
	u := h.find(public)
	switch name, _, _ := strings.Cut(private, "@"); {
	case u == nil:
		return nil, public, unknown(public)
	case !r.Has(diameter.UserName) || u.HasLogin(private) || private == cx.DerivedPrivate(public):
		return u, public, nil
	case h.private.Get(private) == nil && h.find(sip.URI{Scheme: "sip", User: name, Host: h.Self.Realm}) == nil:
		return nil, public, mismatch(diameter.UserUnknown, public, private)
	}
	return nil, public, mismatch(diameter.IdentitiesDontMatch, public, private)
}

func unknown(public sip.URI) error {
	return diameter.Refuse(diameter.UserUnknown, "unknown user %s", public.Bare())
}

func mismatch(result diameter.Result, public sip.URI, private string) error {
	return diameter.Refuse(result, "the identities do not match: %s does not belong to the user %s", public.Bare(), strings.ToValidUTF8(private, "?"))
}

// enumerated reads a value from 0 to most. An absent one is 0.
func enumerated[T ~uint32](g diameter.Group, code diameter.Code, most T) (T, error) {
	a, _ := g.Find(code)
	if T(a.Uint()) > most {
		return 0, diameter.Invalid(a, "is none that Cx has")
	}
	return T(a.Uint()), nil
}

func (h *hss) service(id sip.URI) (sip.URI, bool) {
	if server, ok := h.services[cx.KeyOf(id)]; ok || len(h.wildcards) == 0 {
		return server, ok
	}
	text := id.Scheme + ":" + id.User + "@" + strings.ToLower(id.Host)
	if number := id.Number(); number != "" {
		text = "tel:" + number
	}
	for _, w := range h.wildcards {
		if w.pattern.MatchString(text) {
			return w.server, true
		}
	}
	return sip.URI{}, false
}
