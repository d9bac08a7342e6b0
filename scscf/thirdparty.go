package scscf

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"reflect"
	"slices"

	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/ims/charging"
	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/sip/reginfo"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// registerWithServers sends a third-party REGISTER to each server whose criteria
// match, once for each service profile of the set (TS 24.229 5.4.1.7).
func (s *scscf) registerWithServers(u *user, reg registration) {
	facts := facts{request: reg.request, sessionCase: ifc.Originating, registered: true, occasion: reg.occasion}
	var profiles [][]ifc.Criterion
	for _, id := range u.Identities {
		if id.Barred || len(id.IFCs) == 0 || slices.ContainsFunc(profiles, func(p []ifc.Criterion) bool { return reflect.DeepEqual(p, id.IFCs) }) {
			continue
		}
		profiles = append(profiles, id.IFCs)
		var told []string
		for _, c := range id.IFCs {
			if slices.Contains(told, c.Server) || !s.matches(c, facts) {
				continue
			}
			told = append(told, c.Server)
			for _, b := range reg.subjects(u) {
				s.registerWith(c, u, id, reg, b)
			}
		}
	}
}

// subjects returns the bindings that a server is told of, each in a REGISTER of its
// own. When the user has none left, one nil stands for all that have gone.
func (reg registration) subjects(u *user) []*binding {
	switch {
	case len(reg.bound) > 0:
		return []*binding{slices.MaxFunc(reg.bound, func(a, b *binding) int { return cmp.Compare(a.expires, b.expires) })}
	case u.registered():
		return reg.gone
	}
	return []*binding{nil}
}

func (s *scscf) registerWith(c ifc.Criterion, u *user, id cx.Identity, reg registration, b *binding) {
	const clause = "TS 24.229 5.4.1.7"
	own := sip.Address{URI: s.URI("")}
	d := stack.Dialog{CallID: s.ID(), Local: own.WithTag(s.ID()).String(), Remote: sip.Address{URI: id.URI.Parsed()}.String(), Target: serverOf(c)}
	req := d.Next(sip.REGISTER)
	if b != nil {
		own.Params = own.Params.With(cx.RegistrationToken, sip.Quote(b.id))
	}
	req.Add("Contact", own.String())
	if reg.occasion == ifc.Removal {
		req.Add("Expires", "0")
	} else {
		req.Add("Expires", seconds(b.expires-s.Elapsed()))
	}
	for _, name := range [...]string{"P-Access-Network-Info", "P-Visited-Network-ID", charging.VectorHeader} {
		req.Set(name, reg.request.Lines(name)...)
	}
	charging.Begin(s.Host, req)
	u.Charging.Insert(req)
	req.SetParts(reg.parts(c)...)
	s.Whyf(clause, "told the server of the registration of %s (%s)", u.Name, reg.occasion)
	bound := reg.bound
	s.sendOwn(req, func(res *sip.Message) {
		if res.Status != 408 && res.Status/100 != 5 || c.Handling != ifc.Terminate {
			return
		}
		if standing := slices.DeleteFunc(slices.Clone(bound), func(b *binding) bool { return !slices.Contains(u.bindings, b) }); len(standing) > 0 {
			s.Whyf(clause, "%s failed with %d, and its default handling is to terminate", c.Server, res.Status)
			s.remove(u, reginfo.Rejected, standing...)
		}
	})
}

// parts is the body that a criterion asks for (TS 24.229 5.4.1.7A).
func (reg registration) parts(c ifc.Criterion) []sip.Part {
	var parts []sip.Part
	if c.ServiceInfo != "" {
		body := bytes.NewBufferString(xml.Header + `<ims-3gpp version="1"><service-info>`)
		_ = xml.EscapeText(body, []byte(c.ServiceInfo)) // A bytes.Buffer does not fail.
		body.WriteString("</service-info></ims-3gpp>\n")
		parts = append(parts, sip.Part{Type: "application/3gpp-ims+xml", Body: body.Bytes()})
	}
	if c.IncludeRegisterRequest && reg.response != nil {
		parts = append(parts, sip.Part{Type: "message/sip", Body: reg.request.Bytes()})
	}
	if c.IncludeRegisterResponse && reg.response != nil {
		parts = append(parts, sip.Part{Type: "message/sip", Body: reg.response.Bytes()})
	}
	return parts
}
