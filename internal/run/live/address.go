package live

import (
	"bytes"
	"fmt"
	"net/netip"
	"strconv"
	"strings"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/internal/value"
	"github.com/imsbox/imsbox/sip"
)

// markers are the names of the parameters that carry a mark. Each bridge has
// its own, since its peer may be another box.
type markers struct {
	// inside is on an address of the box, and names the node behind it.
	inside string
	// outside is on an address of a stand-in, and holds what its peer wrote.
	outside string
}

func newMarkers() markers {
	id := newKey()[:4]
	return markers{inside: "box-" + id, outside: "peer-" + id}
}

// Place is a host and port as SIP writes them. The host may be a name.
type Place struct {
	Host string
	Port uint16
}

// ParsePlace reads HOST:PORT.
func ParsePlace(text string) (Place, error) {
	uri, err := sip.ParseURI("sip:" + text)
	place := Place{uri.Host, uint16(uri.Port)}
	if err != nil || place.Port == 0 || place.String() != text || !isAddress(place.Host) && !value.MadeOf(place.Host, "-._") {
		return Place{}, fmt.Errorf("%q is not a host and a port; write it like 127.0.0.1:5060, [::1]:5060 or imsbox:5060", text)
	}
	return place, nil
}

func placeOf(addr netip.AddrPort) Place {
	return Place{stack.HostOf(addr.Addr().WithZone("")), addr.Port()}
}

func (p Place) String() string { return p.Host + ":" + strconv.Itoa(int(p.Port)) }

func isAddress(host string) bool {
	_, err := netip.ParseAddr(strings.Trim(host, "[]"))
	return err == nil
}

// mark is what an address said before the bridge replaced it. It travels in the
// message, so the bridge keeps nothing for a dialog.
type mark struct {
	key string
	Place
	transport string
}

// A mark must be a token in a Via, which cannot hold the signs of an IPv6 address.
var (
	toToken   = strings.NewReplacer("[", "!", "]", "'", ":", "*")
	fromToken = strings.NewReplacer("!", "[", "'", "]", "*", ":")
)

func (m mark) String() string {
	var room [96]byte
	text := append(append(append(append(room[:0], m.key...), '~'), toToken.Replace(m.Host)...), '~')
	if m.Port != 0 {
		text = strconv.AppendUint(text, uint64(m.Port), 10)
	}
	return string(bytes.TrimRight(append(append(text, '~'), m.transport...), "~"))
}

func parseMark(text string) (m mark, ok bool) {
	var port string
	m.key, text, _ = strings.Cut(text, "~")
	m.Host, text, _ = strings.Cut(text, "~")
	if port, m.transport, _ = strings.Cut(text, "~"); port != "" { // An error would be allocated.
		number, _ := strconv.ParseUint(port, 10, 16)
		m.Port = uint16(number)
	}
	m.Host = fromToken.Replace(m.Host)
	return m, m.Host != ""
}

func transportParam(tcp bool) string {
	if tcp {
		return "tcp"
	}
	return ""
}

func moved(uri sip.URI, to Place, transport string) sip.URI {
	uri.Host, uri.Port, uri.Params = to.Host, int(to.Port), uri.Params.Without("transport")
	if transport != "" {
		uri.Params = uri.Params.With("transport", transport)
	}
	return uri
}

// marked moves a URI, and notes in a parameter where it led.
func marked(uri sip.URI, param, key string, to Place, transport string) sip.URI {
	was := mark{key, Place{uri.Host, uint16(uri.Port)}, uri.Params.Value("transport")}
	uri = moved(uri, to, transport)
	uri.Params = uri.Params.With(param, was.String())
	return uri
}

// unmark undoes marked.
func unmark(uri sip.URI, param string) (sip.URI, bool) {
	was, ok := parseMark(uri.Params.Value(param))
	if !ok {
		return uri, false
	}
	uri.Params = uri.Params.Without(param)
	return moved(uri, was.Place, was.transport), true
}

func (names markers) importURI(uri sip.URI) sip.URI {
	uri, _ = unmark(uri, names.inside)
	return uri
}

func (names markers) importVia(value string) string {
	via, err := stack.ParseVia(value)
	was, ok := parseMark(via.Params.Value(names.inside))
	if err != nil || !ok {
		return value
	}
	via.Host, via.Port, via.Transport = was.Host, was.Port, was.transport
	via.Params = via.Params.Without(names.inside).Without("received")
	return via.String()
}

// adopt makes a server's own address lead to its stand-in, be it a name, a
// private address or anything else.
func (p *party) adopt(uri sip.URI) sip.URI {
	if !uri.IsSIP() || p.inside(uri.Host) != nil {
		return uri
	}
	return marked(uri, p.bridge.markers.outside, "", Place{Host: p.host.Domain}, "")
}

// inside returns the simulated host that a name or an address leads to, or nil.
func (p *party) inside(host string) *engine.Host {
	addr, ok := p.host.Resolve(host)
	if !ok {
		return nil
	}
	if phones := p.bridge.phones[addr.Addr()]; phones != nil && phones.host.Addr == addr.Addr() {
		return nil
	}
	return p.bridge.engine.HostAt(addr.Addr())
}

// namesSender reports whether Contact is the sender's own address, and not a
// binding or a place to try instead.
func namesSender(m *sip.Message) bool { return m.Method != sip.REGISTER && !m.IsFailure() }

// editValues passes each element of a list through edit. A field in which
// nothing changes keeps its bytes.
func editValues(m *sip.Message, name string, edit func(string) string) {
	values, changed := m.Values(name), false
	for i, old := range values {
		values[i] = edit(old)
		changed = changed || values[i] != old
	}
	if changed {
		m.Set(name, values...)
	}
}

func editURIs(m *sip.Message, name string, edit func(sip.URI) sip.URI) {
	editValues(m, name, func(value string) string {
		address, err := sip.ParseAddress(value)
		if err != nil {
			return value
		}
		uri := edit(address.URI)
		if uri == address.URI {
			return value
		}
		address.URI = uri
		return address.String()
	})
}
