package capfile

import (
	"bytes"
	"regexp"
	"slices"

	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/sim/trace"
)

// View returns the trace for a ladder or a report: the messages that keep accepts, or all
// if it is nil, under the same IDs. Keys and passwords are hidden unless showKeys is set.
func (c *Capture) View(keep func(*Message) bool, showKeys bool) *trace.Trace {
	view := &trace.Trace{Epoch: c.Trace.Epoch, Nodes: c.Trace.Nodes}
	for _, m := range c.Messages {
		if keep != nil && !keep(m) {
			continue
		}
		p := *m.Packet
		if !showKeys {
			p.Data, p.Problem = m.hidden(), HideKeys(p.Problem)
		}
		view.Packets = append(view.Packets, &p)
	}
	return view
}

func (m *Message) hidden() []byte {
	data := bytes.Clone(m.Data)
	switch m.Protocol {
	case SIP:
		hideText(data)
	case Diameter:
		hideAVPs(data[min(diameter.HeaderLength, len(data)):], 0)
	}
	return data
}

// HideKeys puts asterisks in the place of the keys and passwords in a message, or in a part of one.
func HideKeys(text string) string {
	data := []byte(text)
	hideText(data)
	return string(data)
}

// The group of each pattern is what is hidden; the word spares it most messages. A digest's
// response is among them, since a weak password can be worked out from it.
var secrets = []struct {
	word    string
	pattern *regexp.Regexp
}{
	{"ck", parameter("ck")},
	{"ik", parameter("ik")},
	{"response", parameter("response")},
	{"rspauth", parameter("rspauth")},
	{"auts", parameter("auts")},
	{"pass", parameter(`(?:\w+-)?pass(?:word|wd)?`)},
	{"secret", parameter("secret")},
	{"pn-", parameter("pn-prid|pn-tok")},
	{"passw", regexp.MustCompile(`(?m)^[\w-]*passw[\w-]*[ \t]*:[ \t]*([^\r\n]+)`)},
	{"passw", regexp.MustCompile(`<[\w:-]*passw[\w-]*(?:\s[^<>]*)?>([^<]+)`)},
	{"passw", regexp.MustCompile(`passw\w*"\s*:\s*"([^"]+)`)},
	{"sip", regexp.MustCompile(`sips?:[^\s:@<>;,"\[]+:([^\s:@<>;"]+)@`)},
	{"authorization", regexp.MustCompile(`authorization\s*:\s*(?:basic|bearer)\s+(\S+)`)},
	{"inline:", regexp.MustCompile(`inline:([^\s|;]+)`)}, // SRTP
	{"\nk=", regexp.MustCompile(`\nk=(?:clear|base64):([^\r\n]+)`)},
	{"a=ice-pwd:", regexp.MustCompile(`a=ice-pwd:([^\r\n]+)`)},
	{"a=key-mgmt:", regexp.MustCompile(`a=key-mgmt:\S+ ([^\r\n]+)`)},
}

// parameter matches a value with quotes, escaped ones too, or without. The closing quote may have been cut off.
func parameter(name string) *regexp.Regexp {
	return regexp.MustCompile(`(?:^|[\s,;?&"':])(?:` + name + `)\s*=\s*(?:(?:\\?"|&quot;|')([^"'&\\\r\n]*)|([^\s,;>&"]+))`)
}

// hideText keeps the length, so that Content-Length stays true.
func hideText(data []byte) {
	lower := bytes.Clone(data)
	for i, c := range lower {
		if c >= 'A' && c <= 'Z' {
			lower[i] = c | 0x20
		}
	}
	for _, secret := range secrets {
		if !bytes.Contains(lower, []byte(secret.word)) {
			continue
		}
		for _, match := range secret.pattern.FindAllSubmatchIndex(lower, -1) {
			for group := range slices.Chunk(match[2:], 2) {
				if group[0] >= 0 {
					mask(data[group[0]:group[1]])
				}
			}
		}
	}
}

func mask(data []byte) {
	for i := range data {
		data[i] = '*'
	}
}

// secretAVPs hold a key, a password or a part of an authentication vector.
var secretAVPs = map[diameter.Code]bool{
	diameter.SIPAuthenticate: true, diameter.SIPAuthorization: true, diameter.ConfidentialityKey: true, diameter.IntegrityKey: true,
	diameter.DigestHA1: true, 2: true, 103: true, 464: true, // User-Password, Digest-Response, EAP-Master-Session-Key
	tgpp | 1411: true, tgpp | 1447: true, tgpp | 1448: true, // S6a: Re-Synchronization-Info, RAND, XRES
	tgpp | 1449: true, tgpp | 1450: true, tgpp | 1453: true, tgpp | 1454: true, // AUTN, KASME, Kc, SRES
	tgpp | 405: true, tgpp | 406: true, // Zn: the key material
	tgpp | 27: true, tgpp | 28: true, // CK and IK in early releases
	cableLabs | 207: true, diameter.VendorETSI<<32 | 511: true, // their Digest-HA1
}

const (
	tgpp      diameter.Code = diameter.Vendor3GPP << 32
	cableLabs diameter.Code = 4491 << 32
)

// hideAVPs needs no dictionary: it looks into whatever has the shape of a group. What
// follows a fault is hidden whole, since nobody can tell what it is.
func hideAVPs(data []byte, depth int) {
	const maxGroupDepth = 16
	for len(data) > 0 {
		a, rest, ok := diameter.Group(data).Cut()
		switch {
		case !ok || depth > maxGroupDepth:
			mask(data)
			return
		case secretAVPs[a.Code]:
			mask(a.Data)
		case a.Code == diameter.SIPAuthDataItem || isGroup(a.Data):
			hideAVPs(a.Data, depth+1)
		default:
			hideText(a.Data)
		}
		data = rest
	}
}

// isGroup goes by the first AVP. Text never passes, as a code begins with a zero byte.
func isGroup(value []byte) bool {
	_, _, ok := diameter.Group(value).Cut()
	return ok && value[0] == 0 && value[4]&0x1f == 0
}
