package emergency

import (
	"encoding/xml"
	"strings"

	"github.com/imsbox/imsbox/sip"
)

// BodyType is that of the 3GPP IM CN subsystem XML body (TS 24.229 7.6).
const BodyType = "application/3gpp-ims+xml"

// Action is what a phone is to do next. Without one it is to try another kind of access.
type Action string

// The actions of TS 24.229 7.6.3 that concern an emergency.
const (
	Register        Action = "emergency-registration"
	CallAnonymously Action = "anonymous-emergencycall"
)

// Alternative tells a phone that its request is about an emergency, and is not served in this way.
type Alternative struct {
	Reason string `xml:"reason"`
	Action Action `xml:"action,omitempty"`
}

type document struct {
	XMLName xml.Name `xml:"ims-3gpp"`
	Version string   `xml:"version,attr"`
	Service struct {
		Type string `xml:"type"`
		Alternative
	} `xml:"alternative-service"`
}

const alternativeType = "emergency"

// Give is the edit that makes it the body of a response.
func (a Alternative) Give(res *sip.Message) {
	d := document{Version: "1"}
	d.Service.Type, d.Service.Alternative = alternativeType, a
	body, _ := xml.Marshal(d) // It holds only text.
	res.SetParts(sip.Part{Type: BodyType, Body: append([]byte(xml.Header), body...)})
}

// AlternativeIn returns what a response says of an emergency, if anything.
func AlternativeIn(res *sip.Message) (Alternative, bool) {
	var d document
	if xml.Unmarshal(res.Part(BodyType), &d) != nil || strings.TrimSpace(d.Service.Type) != alternativeType {
		return Alternative{}, false
	}
	return Alternative{Reason: strings.TrimSpace(d.Service.Reason), Action: Action(strings.TrimSpace(string(d.Service.Action)))}, true
}
