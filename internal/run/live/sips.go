package live

import (
	"errors"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/sips"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// A sips URI demands TLS on every hop (RFC 5630 4). The links between the nodes never leave
// the process, so to the phones the box is one hop, and the bridge keeps the rules at its edges.
// The nodes see sip URIs. What was sips travels with the message, as other marks do.

const (
	// sipsParam is on the Via of a request whose Request-URI was sips, and on a Contact that was sips.
	sipsParam = "sips"
	// wholeDialog is its value on the Contact of a dialog that began with such a request.
	wholeDialog = "dialog"
	// sipsInvites is how many INVITEs of a flow are remembered, for their CANCEL or ACK.
	sipsInvites = 64
)

var (
	errSIPContact  = errors.New("a request for a sips URI needs a sips Contact (RFC 5630 5.1.1)")
	errSIPSContact = errors.New("a sips Contact can be registered only at a sips Request-URI (RFC 5630 5.2)")
)

func isSIPS(uri sip.URI) bool { return uri.Scheme == "sips" }

func (f *flow) secure() bool {
	return f.party.isPhone() && (f.stream.carries() == TLS || f.stream.carries() == WSS) // RFC 7118 9.2
}

// importSIPS turns the sips URIs of a message into marks, or says why it gets 400.
// Without TLS they stay, and the P-CSCF refuses them.
func (f *flow) importSIPS(m *sip.Message) error {
	if m.Del(sips.Field); !f.secure() {
		return nil
	}
	if err := checkSchemes(m); err != nil {
		return err
	}
	demanded := isSIPS(m.URI)
	if !m.IsRequest() {
		demanded = unmarkVia(m)
	} else if demanded {
		sips.Demand(m)
		markVia(m)
	}
	editURIs(m, "Route", asSIP)
	editURIs(m, "Record-Route", asSIP)
	if m.IsFailure() {
		return nil // A redirection keeps its scheme, and no node follows it (RFC 5630 5.3).
	}
	editURIs(m, "Contact", func(uri sip.URI) sip.URI {
		switch {
		case !isSIPS(uri):
		case demanded && m.Method != sip.REGISTER:
			uri.Params = uri.Params.With(sipsParam, wholeDialog)
		default:
			uri.Params = uri.Params.With(sipsParam, "")
		}
		return asSIP(uri)
	})
	return nil
}

func checkSchemes(req *sip.Message) error {
	if !req.IsRequest() {
		return nil
	}
	for _, contact := range req.Addresses("Contact") {
		switch {
		case req.Method == sip.REGISTER && isSIPS(contact.URI) && !isSIPS(req.URI):
			return errSIPSContact
		case isSIPS(req.URI) && !isSIPS(contact.URI) && slices.Contains(setsTarget, req.Method):
			return errSIPContact
		}
	}
	return nil
}

// setsTarget holds the requests whose Contact is where those of a dialog will go.
var setsTarget = []sip.Method{sip.INVITE, sip.UPDATE, sip.SUBSCRIBE, sip.NOTIFY, sip.REFER}

func asSIP(uri sip.URI) sip.URI {
	if isSIPS(uri) {
		uri.Scheme = "sip"
	}
	return uri
}

func asSIPS(uri sip.URI) sip.URI {
	if uri.IsSIP() {
		uri.Scheme, uri.Params = "sips", uri.Params.Without(sipsParam)
	}
	return uri
}

// asWritten gives a registered contact its own scheme back.
func asWritten(uri sip.URI) sip.URI {
	if uri.Params.Has(sipsParam) {
		return asSIPS(uri)
	}
	return uri
}

func markVia(m *sip.Message) { m.Push("Via", m.Pop("Via")+";"+sipsParam) }

func hasMarkedVia(m *sip.Message) bool {
	_, params := sip.SplitParams(m.First("Via"))
	return params.Has(sipsParam)
}

func unmarkVia(m *sip.Message) (was bool) {
	if was = hasMarkedVia(m); was {
		head, params := sip.SplitParams(m.Pop("Via"))
		m.Push("Via", head+string(params.Without(sipsParam)))
	}
	return was
}

// demandsTLS reports whether a message belongs to a request for a sips URI, or to its dialog.
func demandsTLS(m *sip.Message) bool {
	if !m.IsRequest() {
		return hasMarkedVia(m)
	}
	return sips.Demanded(m) || m.URI.Params.Value(sipsParam) == wholeDialog
}

// withholds reports whether the rules of sips keep a message off this flow, and how a request is then refused (RFC 5630 5.3).
func (f *flow) withholds(packet *trace.Packet, m *sip.Message) (refusal, bool) {
	demanded, sipsContact := demandsTLS(m), m.URI.Params.Has(sipsParam)
	r := refusal{status: 480, code: 380, text: "SIPS Not Allowed"}
	switch {
	case demanded && !f.secure():
		packet.Problem = "sips demands TLS on every hop, and this one has none"
	case demanded && !sipsContact && m.IsRequest() && m.ToTag() == "":
		packet.Problem = "the request is for a sips URI, and the phone has registered no sips Contact"
	case sipsContact && !f.secure() && f.party.isPhone():
		packet.Problem, r.code, r.text = "the phone's Contact is a sips URI, and its connection has no TLS", 381, "SIPS Required"
	default:
		return refusal{}, false
	}
	r.reason = trace.Reason{Clause: "RFC 5630 5.3", Text: packet.Problem}
	return r, true
}

// exportSIPS undoes importSIPS for a phone. A request for a sip URI stays one, even
// on its way to a sips Contact (RFC 5630 5.3).
func (f *flow) exportSIPS(m *sip.Message) {
	switch m.Method {
	case sip.REGISTER:
		editValues(m, "Contact", exportBinding)
	case sip.NOTIFY:
		editBody(m, asWritten)
	}
	if !f.secure() {
		return
	}
	demanded := demandsTLS(m)
	if !m.IsRequest() {
		unmarkVia(m)
	} else if demanded = f.followInvite(m, demanded); demanded {
		m.URI = asSIPS(m.URI)
		m.Del(sips.Field)
		markVia(m)
	} else {
		m.URI.Params = m.URI.Params.Without(sipsParam)
	}
	if demanded {
		editURIs(m, "Record-Route", asSIPS)
		editURIs(m, "Path", asSIPS)
		editURIs(m, "Refer-To", f.secureReferral)
	}
	if demanded && m.Method != sip.REGISTER {
		editURIs(m, "Contact", asSIPS)
	}
}

// secureReferral keeps a server that puts its own address in Refer-To from downgrading the new call (RFC 5630 5.1.1.3).
func (f *flow) secureReferral(uri sip.URI) sip.URI {
	if host := f.party.inside(uri.Host); host != nil && host.Role == trace.AS {
		return asSIPS(uri)
	}
	return uri
}

// exportBinding gives a sips Contact the sips version of its GRUUs (RFC 5630 5.2.1).
func exportBinding(value string) string {
	contact, err := sip.ParseAddress(value)
	if err != nil || !contact.URI.Params.Has(sipsParam) {
		return value
	}
	contact.URI = asSIPS(contact.URI)
	contact.Params = sip.Params(strings.ReplaceAll(string(contact.Params), `-gruu="sip:`, `-gruu="sips:`))
	return contact.String()
}

// followInvite reports whether a request is for a sips URI. A CANCEL, and the ACK
// of a failure, must have the Request-URI of their INVITE, but have none of its fields.
func (f *flow) followInvite(req *sip.Message, demanded bool) bool {
	via, _ := stack.ParseVia(req.First("Via")) // A node has written it.
	if demanded && req.Method == sip.INVITE {
		f.sipsInvites = append(f.sipsInvites[max(len(f.sipsInvites)+1-sipsInvites, 0):], strings.Clone(via.Branch()))
	}
	return demanded || slices.Contains(f.sipsInvites, via.Branch())
}
