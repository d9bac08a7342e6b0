package history

import (
	"slices"
	"strconv"
	"strings"

	"github.com/imsbox/imsbox/internal/sip/privacy"
	"github.com/imsbox/imsbox/sip"
)

// DiversionHeader is the older header field for the same job (RFC 5806). It lists
// the diverting users, newest first, each with the reason why they diverted.
const DiversionHeader = "Diversion"

// Unknown stands for a diverting user of whom only the diversion is known (RFC 7544 5).
var Unknown = sip.MustParseURI("sip:unknown@unknown.invalid")

const (
	unknownCause = 404
	// mostAdopted bounds the entries made from Diversion, as each one's index is longer than the last.
	mostAdopted = 32
)

// reasons pairs the reasons of Diversion with the causes of RFC 4458 (RFC 7544 5, 6).
var reasons = []struct {
	name  string
	cause int
}{
	{"unknown", unknownCause}, {"unconditional", 302}, {"user-busy", 486}, {"no-answer", 408},
	{"deflection", 480}, {"deflection", 487}, {"unavailable", 503},
}

// diverter is one value of Diversion.
type diverter sip.Address

func (d diverter) param(name string) string {
	return strings.ToLower(strings.Trim(d.Params.Value(name), `" `))
}

func (d diverter) cause() int {
	for _, r := range reasons {
		if r.name == d.param("reason") {
			return r.cause
		}
	}
	return unknownCause
}

func (d diverter) count() int {
	n, _ := strconv.Atoi(d.param("counter"))
	return min(max(n, 1), mostAdopted)
}

// hidden takes a value that it does not know for a wish to stay unknown.
func (d diverter) hidden() bool { return d.Params.Has("privacy") && d.param("privacy") != "off" }

func (d diverter) is(other Diversion) bool {
	return reasonOf(d.cause()) == reasonOf(other.To.Cause()) && d.URI.Same(other.From.URI)
}

func reasonOf(cause int) string {
	for _, r := range reasons {
		if r.cause == cause {
			return r.name
		}
	}
	return ""
}

// divertersOf returns the values of Diversion, oldest first, and whether all of them parse.
func divertersOf(m *sip.Message) (diverters []diverter, ok bool) {
	for _, address := range slices.Backward(m.Addresses(DiversionHeader)) {
		diverters = append(diverters, diverter(address))
	}
	return diverters, len(diverters) == len(m.Values(DiversionHeader))
}

func writeDiverters(m *sip.Message, diverters []diverter) {
	var values []string
	for _, d := range slices.Backward(diverters) {
		values = append(values, sip.Address(d).String())
	}
	m.Set(DiversionHeader, values...)
}

// targetOf returns where an initial INVITE, or a 3xx to one, sends the call. Only those are mapped (RFC 7544 3.3).
func targetOf(m *sip.Message) (target sip.URI, ok bool) {
	switch {
	case m.Method != sip.INVITE:
	case m.IsRequest() && m.ToTag() == "":
		target = m.URI
	case m.Status/100 == 3:
		target = m.Address("Contact").URI
	}
	return target, !target.IsZero()
}

// asSIP lets a tel URI take a cause and a Privacy (RFC 7544 5).
func asSIP(uri sip.URI) sip.URI {
	if uri.Scheme != "tel" {
		return uri
	}
	return sip.URI{Scheme: "sip", User: uri.User + string(uri.Params), Host: Unknown.Host, Params: ";user=phone"}
}

// FromDiversion moves what Diversion says into History-Info, behind the diversions that
// are there (RFC 7544 3.4, 5), and reports whether it did. It leaves a message alone
// if a value does not parse, or if there are more than 32.
func FromDiversion(m *sip.Message) bool {
	if !m.Has(DiversionHeader) {
		return false
	}
	target, mapped := targetOf(m)
	diverters, sound := divertersOf(m)
	l := Of(m)
	if !mapped || !sound || len(diverters) > mostAdopted || len(l) != len(m.Values(Header)) {
		return false
	}
	var users []diverter
	known := l.Diversions()
	for _, d := range diverters {
		if i := slices.IndexFunc(known, d.is); i >= 0 {
			if d.hidden() {
				l.hide(known[i].From)
			}
			known = slices.Delete(known, i, i+1)
			continue
		}
		for n := d.count(); n > 1 && len(users) < mostAdopted; n-- {
			users = append(users, diverter{URI: Unknown})
		}
		users = append(users, d)
	}
	for i, d := range users {
		to := target
		if i+1 < len(users) {
			to = users[i+1].URI
		}
		l = l.Divert(asSIP(d.URI), asSIP(to), d.cause())
		if from := &l[len(l)-2]; d.hidden() {
			from.Hide()
		} else if from.Name == "" {
			from.Name = d.Name
		}
	}
	l.Write(m)
	m.Del(DiversionHeader)
	return true
}

func (l List) hide(e Entry) {
	if i := slices.Index(l, e); i >= 0 {
		l[i].Hide()
	}
}

// ToDiversion adds to Diversion the diversions that only History-Info has (RFC 7544
// 3.5, 6), and reports whether there were any. History-Info goes unless it says more.
func ToDiversion(m *sip.Message) bool {
	if _, mapped := targetOf(m); !mapped || !m.Has(Header) {
		return false
	}
	l := Of(m)
	diversions := slices.DeleteFunc(l.Diversions(), func(d Diversion) bool { return reasonOf(d.To.Cause()) == "" })
	diverters, sound := divertersOf(m)
	if !sound || len(diversions) == 0 {
		return false
	}
	known, allHidden := slices.Clone(diverters), privacy.Of(m).Has(privacy.History)
	for _, d := range diversions {
		if i := slices.IndexFunc(known, func(k diverter) bool { return k.is(d) }); i >= 0 {
			known = slices.Delete(known, i, i+1)
			continue
		}
		uri, wish := d.From.URI, "off"
		if uri.IsZero() {
			uri = Unknown
		}
		if allHidden || d.From.Hidden() {
			wish = "full"
		}
		uri.Params, uri.Headers = uri.Params.Without("cause"), ""
		params := sip.Params(";reason=" + reasonOf(d.To.Cause()) + ";counter=1;privacy=" + wish)
		diverters = append(diverters, diverter{Name: d.From.Name, URI: uri, Params: params})
	}
	writeDiverters(m, diverters)
	if len(m.Values(Header)) == len(diversions)+1 {
		m.Del(Header)
	}
	return true
}

// withholdDiverters is Withhold for Diversion (RFC 7544 3.2).
func withholdDiverters(m *sip.Message, all bool) bool {
	diverters, sound := divertersOf(m)
	changed := !sound
	for i, d := range diverters {
		if all || d.hidden() {
			diverters[i], changed = diverter{URI: sip.Anonymous().URI, Params: d.Params.Without("privacy")}, true
		}
	}
	if changed {
		writeDiverters(m, diverters)
	}
	return changed
}
