package scscf

import (
	"cmp"
	"crypto/aes"
	"crypto/cipher"
	"encoding/base32"
	"encoding/binary"
	"net/url"
	"slices"
	"strings"

	"github.com/google/uuid" //nolint:depguard // Only for UUIDs made from a name, which take no randomness.

	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/sip"
)

// A GRUU is an address of one UE of a user (RFC 5627, TS 24.229 5.4.7A). The public
// one is the user's identity with the parameter gr. A temporary one hides the user:
// it is a ticket under the S-CSCF's key, so that none need be stored.

// issuer makes and reads an S-CSCF's GRUUs.
type issuer struct {
	prefix string
	// space is the name space of the domain's UUIDs.
	space uuid.UUID
	key   cipher.Block
	// users are those with GRUUs. A user's number is one more than their index.
	users      []*user
	lastSeries uint32
	// latest is the instance whose public GRUU was made last. A registration asks for the same one several times.
	latest struct{ instance, gr string }
}

// series is a run of temporary GRUUs of one UE, which are valid together.
type series struct {
	number, issued uint32
	// firstCSeq is that of the REGISTER that began it (RFC 5628 5).
	firstCSeq int
}

var ticketText = base32.NewEncoding("abcdefghijklmnopqrstuvwxyz234567").WithPadding(base32.NoPadding)

// seriesFor issues a temporary GRUU for a contact that has an instance id. A new
// Call-ID makes the UE's earlier ones invalid (RFC 5627 5.1).
func (s *scscf) seriesFor(u *user, w wish, r *registerRequest) *series {
	instance := instanceOf(w.contact)
	if instance == "" || !w.stays() {
		return nil
	}
	s.enrol(u)
	var current *series
	restart := false
	for _, b := range u.bindings {
		if sameInstance(b.instance(), instance) {
			current = b.series
			restart = restart || b.callID != r.CallID() && (r.names(w, b) || r.supersedes(w, b))
		}
	}
	if current == nil {
		current, restart = new(series), true
	}
	if restart {
		s.issuer.lastSeries++
		*current = series{number: s.issuer.lastSeries, firstCSeq: r.CSeq()}
	}
	current.issued++
	return current
}

func (s *scscf) enrol(u *user) {
	i := &s.issuer
	if i.key == nil {
		var key [16]byte
		s.Fill(key[:])
		i.key, _ = aes.NewCipher(key[:]) // The length is right.
		i.prefix, i.space = cx.GRUUPrefix(s.Domain), uuid.NewSHA1(uuid.NameSpaceDNS, []byte(s.plan.Domain))
	}
	if u.number == 0 {
		i.users = append(i.users, u)
		u.number = uint32(len(i.users))
	}
}

// gr returns the value that stands for an instance in its public GRUU. An IMEI or
// a MEID must not get out, so a UUID takes its place (TS 24.229 5.4.7A.2).
func (i *issuer) gr(instance string) string {
	for _, kind := range [...]string{"urn:gsma:imei:", "urn:device-id:meid:"} {
		if serial, ok := strings.CutPrefix(strings.ToLower(instance), kind); ok {
			const digits = 14 // without the check digit and the software version
			serial = strings.ReplaceAll(serial, "-", "")
			return uuid.NewSHA1(i.space, []byte(serial[:min(digits, len(serial))])).URN()
		}
	}
	return instance
}

var paramEscaper = strings.NewReplacer("=", "%3D", "@", "%40")

func (i *issuer) publicGRUU(id sip.URI, instance string) sip.URI {
	if instance != i.latest.instance {
		i.latest.instance, i.latest.gr = instance, paramEscaper.Replace(url.PathEscape(i.gr(instance)))
	}
	id.Params = id.Params.With("gr", i.latest.gr)
	return id
}

// gruus returns a binding's public GRUU and its latest temporary one, for an
// identity or else for its SIP alias. Both are empty if there are none.
func (s *scscf) gruus(u *user, id *cx.Identity, b *binding) (public, temporary string) {
	if !id.IsSIP() {
		id = u.Alias(id.URI.Parsed())
	}
	if id == nil || b.series == nil {
		return "", ""
	}
	index := slices.IndexFunc(u.Identities, func(other cx.Identity) bool { return other.URI == id.URI })
	ticket := make([]byte, 0, aes.BlockSize)
	for _, field := range [...]uint32{u.number, uint32(index), b.series.number, b.series.issued} {
		ticket = binary.BigEndian.AppendUint32(ticket, field)
	}
	s.issuer.key.Encrypt(ticket, ticket)
	hidden := sip.URI{Scheme: "sip", User: s.issuer.prefix + ticketText.EncodeToString(ticket), Host: s.plan.Domain, Params: ";gr"}
	return s.issuer.publicGRUU(id.URI.Parsed(), b.instance()).String(), hidden.String()
}

// reveal returns the public GRUU for a valid temporary one of this S-CSCF, and any other URI as it is.
func (i *issuer) reveal(uri sip.URI) sip.URI {
	prefix, token := cx.SplitGRUU(uri)
	ticket, err := ticketText.DecodeString(token)
	if err != nil || prefix != i.prefix || len(ticket) != aes.BlockSize {
		return uri
	}
	i.key.Decrypt(ticket, ticket)
	field := func(n int) uint32 { return binary.BigEndian.Uint32(ticket[4*n:]) }
	if field(0)-1 >= uint32(len(i.users)) {
		return uri
	}
	u := i.users[field(0)-1]
	for _, b := range u.bindings {
		if b.series != nil && b.series.number == field(2) && field(3) <= b.series.issued && field(1) < uint32(len(u.Identities)) {
			return i.publicGRUU(u.Identities[field(1)].URI.Parsed(), b.instance())
		}
	}
	return uri
}

// denotes reports whether a public GRUU of a user is that of the instance.
func (i *issuer) denotes(gruu sip.URI, instance string) bool {
	return sameInstance(i.gr(instance), unescaped(gruu.Params.Value("gr")))
}

// remember keeps the public GRUU of a UE valid when it has left (RFC 5627 5.3).
func (u *user) remember(instance string) {
	if instance != "" && !slices.Contains(u.former, instance) {
		u.former = append(u.former[max(0, len(u.former)+1-2*maxBindings):], strings.Clone(instance))
	}
}

// admitGRUU refuses a request to a GRUU of this S-CSCF that is not valid (RFC 5627
// 6.1, TS 24.229 5.4.7A.4). A temporary one becomes public, so that servers know the user.
func (s *scscf) admitGRUU(r *proxy.Request) bool {
	if !r.URI.Params.Has("gr") {
		return true
	}
	if public := s.issuer.reveal(r.URI); public != r.URI {
		s.Whyf("TS 24.229 5.4.7A.4", "the temporary GRUU stands for %s", public)
		r.URI = public
		return true
	}
	prefix, _ := cx.SplitGRUU(r.URI)
	valid := prefix != cx.GRUUPrefix(s.Domain)
	if u := s.users.Get(cx.KeyOf(r.URI)); u != nil {
		valid = s.issued(u, r.URI)
	}
	if !valid {
		r.Reject(404, "RFC 5627 6.1", "the GRUU was never issued, or is no longer valid")
	}
	return valid
}

// issued reports whether a URI is a valid public GRUU of the user.
func (s *scscf) issued(u *user, gruu sip.URI) bool {
	return u.Identity(gruu) != nil && (len(s.addressed(u.bindings, gruu)) > 0 ||
		slices.ContainsFunc(u.former, func(instance string) bool { return s.issuer.denotes(gruu, instance) }))
}

// addressed returns a copy of those bindings of a user that one of the user's URIs leads to.
func (s *scscf) addressed(bindings []*binding, uri sip.URI) []*binding {
	return slices.DeleteFunc(slices.Clone(bindings), func(b *binding) bool {
		return uri.Params.Has("gr") && !s.issuer.denotes(uri, b.instance())
	})
}

// targetsOf aims a copy of the request at each binding. Of the contacts of one UE, the last to
// be refreshed is tried, and the others are spares (RFC 5626 7, RFC 5627 6.1).
func targetsOf(req *sip.Message, bindings []*binding) []proxy.Target {
	targets, leaders := make([]proxy.Target, 0, len(bindings)), make([]*binding, 0, maxBindings)
	newestFirst := slices.Clone(bindings)
	slices.Reverse(newestFirst)
	slices.SortStableFunc(newestFirst, func(a, b *binding) int { return cmp.Compare(b.refreshed, a.refreshed) })
	for _, first := range bindings {
		sameUE := func(b *binding) bool {
			return b == first || sameInstance(b.instance(), first.instance())
		}
		if slices.ContainsFunc(leaders, sameUE) {
			continue
		}
		var t proxy.Target
		for _, b := range newestFirst {
			switch {
			case !sameUE(b):
			case t.Message == nil:
				t.Message, t.Q = b.aim(req), b.q()
			default:
				t.Spares = append(t.Spares, b.aim(req))
			}
		}
		targets, leaders = append(targets, t), append(leaders, first)
	}
	return targets
}

// aim returns a copy of the request for the binding's contact.
func (b *binding) aim(req *sip.Message) *sip.Message {
	req = req.Clone()
	req.URI = b.contact.URI.Parsed()
	req.Set("Route", b.path.Strings()...)
	return req
}

// aimAtContact puts the contact in the place of a GRUU in a request within a dialog,
// if the request is on its last stretch to that UE (RFC 5627 6.1).
func (s *scscf) aimAtContact(req *sip.Message) {
	if !req.URI.Params.Has("gr") {
		return
	}
	gruu := s.issuer.reveal(req.URI)
	u := s.users.Get(cx.KeyOf(gruu))
	route := req.Addresses("Route")
	if u == nil || slices.ContainsFunc(route, func(a sip.Address) bool { return s.Owns(a.URI) }) {
		return
	}
	for _, b := range slices.Backward(s.addressed(u.bindings, gruu)) {
		if len(route) == 0 {
			req.Set("Route", b.path.Strings()...)
		} else if route[len(route)-1].URI.Bare().String() != b.flow {
			continue
		}
		s.Whyf("RFC 5627 6.1", "the GRUU leads to the contact %s", b.contact.URI)
		req.URI = b.contact.URI.Parsed()
		req.URI.Headers = ""
		return
	}
}
