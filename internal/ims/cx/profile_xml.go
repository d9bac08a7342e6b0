package cx

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/sip/kept"
)

// AppendXML writes the profile as TS 29.228 annex E has it. Neighbouring identities
// with the same criteria share a service profile.
func (p *Profile) AppendXML(buf []byte) []byte {
	w := writer{buf: append(buf, prolog...)}
	w.in(func() {
		w.text("PrivateID", p.PrivateID)
		for rest := p.Identities; len(rest) > 0; {
			n := 1
			for n < len(rest) && sameCriteria(rest[0].IFCs, rest[n].IFCs) {
				n++
			}
			w.in(func() { w.serviceProfile(p, rest[:n]) }, "ServiceProfile")
			rest = rest[n:]
		}
		w.topology(p)
	}, "IMSSubscription")
	return w.buf
}

func sameCriteria(a, b []ifc.Criterion) bool {
	return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0] || reflect.DeepEqual(a, b))
}

func (w *writer) serviceProfile(p *Profile, identities []Identity) {
	for _, id := range identities {
		w.in(func() {
			w.flag("BarringIndication", id.Barred)
			if w.text("Identity", id.URI.String()); p.DisplayName != "" {
				w.in(func() { w.text("DisplayName", p.DisplayName) }, "Extension", "Extension")
			}
		}, "PublicIdentity")
	}
	if p.Services != nil {
		w.in(func() {
			for _, service := range p.Services {
				w.text("ServiceId", service)
			}
		}, "CoreNetworkServicesAuthorization", "Extension", "ListOfServiceIds")
	}
	for _, c := range identities[0].IFCs {
		w.criterion(c)
	}
}

// No standard element has a subscriber's name in the topology, nor has Cx one for the MSISDN.
// Mostly the identities imply both. Where they do not, an element of our own says so.

func (p *Profile) implied() (name, msisdn string) {
	if id := p.Default(); id != nil {
		uri := id.URI.Parsed()
		name = cmp.Or(uri.User, uri.Host)
	}
	if id := p.first(func(id Identity) bool { return strings.HasPrefix(string(id.URI), "tel:") && !id.Barred }); id != nil {
		msisdn = "+" + strings.TrimPrefix(id.URI.Parsed().Number(), "+")
	}
	return name, msisdn
}

func (w *writer) topology(p *Profile) {
	if name, msisdn := p.implied(); name != p.Name || msisdn != p.MSISDN {
		w.line(`<box:Topology xmlns:box="urn:x-imsbox:profile">`)
		w.text("box:Name", p.Name)
		w.text("box:Number", p.MSISDN)
		w.line("</box:Topology>")
	}
}

func (p *Profile) readTopology(root tree) {
	if own := root.child("Topology"); own != nil {
		p.Name, p.MSISDN = own.child("Name").word(), own.child("Number").word()
	} else {
		p.Name, p.MSISDN = p.implied()
	}
}

// maxShared bounds the criteria that a reader remembers.
const maxShared = 1024

// ProfileReader reads the profiles that an HSS sends. Most users have the same few
// criteria, so it reads each once and shares it. The zero value is ready.
type ProfileReader struct {
	room   tree
	shared map[string]ifc.Criterion // by their XML
	latest []ifc.Criterion
}

// Read reads a profile of TS 29.228 annex E. It passes over shared iFC sets, and takes a wildcard as it is written.
func (r *ProfileReader) Read(data []byte) (*Profile, error) {
	root, err := parse(data, "IMSSubscription", r.room)
	if err != nil {
		return nil, err
	}
	r.room = root
	usual := new(struct { // Most users have three identities.
		profile    Profile
		identities [3]Identity
	})
	p := &usual.profile
	p.PrivateID, p.Identities = root.child("PrivateID").word(), usual.identities[:0]
	for service := range root.all("ServiceProfile") {
		if err := r.serviceProfile(p, service); err != nil {
			return nil, err
		}
	}
	if p.Default() == nil {
		return nil, errors.New("it has no identity that is not barred")
	}
	p.readTopology(root)
	p.compact()
	return p, nil
}

func (r *ProfileReader) serviceProfile(p *Profile, service tree) error {
	var criteria []ifc.Criterion
	for e := range service.all("InitialFilterCriteria") {
		c, err := r.criterion(e)
		if err != nil {
			return err
		}
		criteria = append(criteria, c)
	}
	slices.SortStableFunc(criteria, func(a, b ifc.Criterion) int { return cmp.Compare(a.Priority, b.Priority) })
	if !sameCriteria(criteria, r.latest) {
		r.latest = slices.Clip(criteria)
	}
	if list := service.child("CoreNetworkServicesAuthorization", "Extension", "ListOfServiceIds"); list != nil && p.Services == nil {
		p.Services = []string{}
		for id := range list.all("ServiceId") {
			p.Services = append(p.Services, id.word())
		}
	}
	for id := range service.all("PublicIdentity") {
		uri, err := kept.ParseURI(id.child("Identity").word())
		if err != nil {
			return fmt.Errorf("an <Identity> is no URI: %w", err)
		}
		p.Identities = append(p.Identities, Identity{URI: uri, Barred: id.child("BarringIndication").isTrue(), IFCs: r.latest})
		p.DisplayName = cmp.Or(p.DisplayName, id.child("Extension", "Extension", "DisplayName").text())
	}
	return nil
}

func (r *ProfileReader) criterion(e tree) (ifc.Criterion, error) {
	if c, known := r.shared[e[0].inner]; known {
		return c, nil
	}
	c, err := readCriterion(e)
	if r.shared == nil {
		r.shared = map[string]ifc.Criterion{}
	}
	if err == nil && len(r.shared) < maxShared {
		r.shared[strings.Clone(e[0].inner)] = c
	}
	return c, err
}
