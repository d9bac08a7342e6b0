package isup

import (
	"encoding/binary"
	"fmt"
	"strings"
)

// Indicators are sets of bits, with indicator A as bit 0, so every bit survives
// a round trip whether or not it has a name here.

// ConnectionIndicators is the nature of connection (Q.763 3.35).
type ConnectionIndicators uint8

// ForwardIndicators tells the next exchange what kind of call this is (Q.763 3.23).
type ForwardIndicators uint16

// OptionalForwardIndicators holds the caller's further requests (Q.763 3.38).
type OptionalForwardIndicators uint8

// ConnectedNumberRequested asks for a [ConnectedNumber] in the answer.
const ConnectedNumberRequested OptionalForwardIndicators = 0x80

// BackwardIndicators tells the previous exchange about the called side (Q.763 3.5).
type BackwardIndicators uint16

// SubscriberFree says that the called party is being alerted.
const SubscriberFree BackwardIndicators = 0x0004

// OptionalBackwardIndicators holds further news of the called side (Q.763 3.37).
type OptionalBackwardIndicators uint8

// InBandAvailable says that a tone or an announcement is playing.
const InBandAvailable OptionalBackwardIndicators = 0x01

// Category is the calling party's category (Q.763 3.11); 10 is an ordinary subscriber.
type Category uint8

// Medium is the transmission medium requirement (Q.763 3.54); 0 is speech and
// 3 is 3.1 kHz audio.
type Medium uint8

// Event is what a CPG reports (Q.763 3.21). Its high bit restricts presentation.
type Event uint8

// The events of a call that has not been diverted.
const (
	Alerting Event = 1
	Progress Event = 2
	InBand   Event = 3
)

// Initiator says who suspended or resumed the call (Q.763 3.52).
type Initiator uint8

// The initiators of SUS and RES.
const (
	BySubscriber Initiator = 0
	ByNetwork    Initiator = 1
)

// HopCounter is how many more exchanges the call may pass (Q.763 3.80).
type HopCounter uint8

// Compatibility tells a receiver that does not know the message what to do
// (Q.763 3.33).
type Compatibility uint8

// The instructions that concern the exchange at which a message ends.
const (
	ReleaseCall      Compatibility = 0x02
	SendNotification Compatibility = 0x04
	DiscardMessage   Compatibility = 0x08
)

// MCIDRequest is what an IDR asks for (Q.763 3.31).
type MCIDRequest uint8

// The MCID request indicators.
const (
	MCIDRequested    MCIDRequest = 0x01
	HoldingRequested MCIDRequest = 0x02
)

// MCIDResponse is what an IRS grants (Q.763 3.32).
type MCIDResponse uint8

// The MCID response indicators.
const (
	MCIDNotIncluded MCIDResponse = 0x00
	MCIDIncluded    MCIDResponse = 0x01
	HoldingProvided MCIDResponse = 0x02
)

// flag names the state in which the bits under mask equal value.
type flag struct {
	mask, value uint16
	name        string
}

func bit(mask uint16, name string) flag { return flag{mask, mask, name} }

func describeFlags[V ~uint8 | ~uint16](v V, flags ...flag) string {
	var names []string
	for _, f := range flags {
		if uint16(v)&f.mask == f.value {
			names = append(names, f.name)
		}
	}
	if len(names) == 0 {
		return fmt.Sprintf("0x%02x", uint16(v))
	}
	return strings.Join(names, ", ")
}

func (ConnectionIndicators) code() code                { return codeConnection }
func (c ConnectionIndicators) encode() ([]byte, error) { return []byte{byte(c)}, nil }

func (c ConnectionIndicators) describe() string {
	return describeFlags(c,
		flag{0x03, 0, "no satellite"}, flag{0x03, 1, "one satellite"}, flag{0x03, 2, "two satellites"},
		flag{0x0c, 0, "no continuity check"}, flag{0x0c, 4, "continuity check on this circuit"},
		flag{0x0c, 8, "continuity check on a previous circuit"}, bit(0x10, "echo control included"))
}

func (ForwardIndicators) code() code { return codeForward }

func (f ForwardIndicators) encode() ([]byte, error) {
	return binary.LittleEndian.AppendUint16(nil, uint16(f)), nil
}

func (f ForwardIndicators) describe() string {
	return describeFlags(f,
		flag{0x01, 0, "national call"}, bit(0x01, "international call"), bit(0x08, "interworking encountered"),
		bit(0x20, "ISUP all the way"), flag{0xc0, 0x40, "ISUP not required"}, flag{0xc0, 0x80, "ISUP required"},
		bit(0x0100, "ISDN access"))
}

func (OptionalForwardIndicators) code() code                { return codeOptionalForward }
func (o OptionalForwardIndicators) encode() ([]byte, error) { return []byte{byte(o)}, nil }

func (o OptionalForwardIndicators) describe() string {
	return describeFlags(o, bit(0x02, "closed user group call"), bit(0x80, "connected number requested"))
}

func (BackwardIndicators) code() code { return codeBackward }

func (b BackwardIndicators) encode() ([]byte, error) {
	return binary.LittleEndian.AppendUint16(nil, uint16(b)), nil
}

func (b BackwardIndicators) status() string {
	return describeFlags(b, flag{0x0c, 0, "no indication"}, flag{0x0c, 4, "subscriber free"}, flag{0x0c, 8, "connect when free"})
}

func (b BackwardIndicators) describe() string {
	return b.status() + ", " + describeFlags(b,
		flag{0x03, 0, "charge not indicated"}, flag{0x03, 1, "no charge"}, flag{0x03, 2, "charge"},
		bit(0x0100, "interworking encountered"), bit(0x0400, "ISUP all the way"), bit(0x1000, "ISDN access"))
}

func (OptionalBackwardIndicators) code() code                { return codeOptionalBackward }
func (o OptionalBackwardIndicators) encode() ([]byte, error) { return []byte{byte(o)}, nil }

func (o OptionalBackwardIndicators) describe() string {
	return describeFlags(o, bit(0x01, "in-band information"), bit(0x02, "diversion may occur"))
}

func (Category) code() code                { return codeCategory }
func (c Category) encode() ([]byte, error) { return []byte{byte(c)}, nil }

func (c Category) describe() string {
	return nameOf(c, "category", map[Category]string{
		0: "unknown", 10: "ordinary subscriber", 11: "subscriber with priority", 13: "test call", 15: "payphone",
	})
}

func (Medium) code() code                { return codeMedium }
func (m Medium) encode() ([]byte, error) { return []byte{byte(m)}, nil }

func (m Medium) describe() string {
	return nameOf(m, "medium", map[Medium]string{0: "speech", 2: "64 kbit/s unrestricted", 3: "3.1 kHz audio"})
}

func (Event) code() code                { return codeEvent }
func (e Event) encode() ([]byte, error) { return []byte{byte(e)}, nil }

func (e Event) describe() string {
	name := nameOf(e&^highBit, "event", map[Event]string{
		Alerting: "alerting", Progress: "progress", InBand: "in-band information",
		4: "forwarded on busy", 5: "forwarded on no reply", 6: "forwarded unconditionally",
	})
	if e&highBit != 0 {
		name += ", presentation restricted"
	}
	return name
}

func (Initiator) code() code                { return codeInitiator }
func (i Initiator) encode() ([]byte, error) { return []byte{byte(i)}, nil }

func (i Initiator) describe() string {
	return describeFlags(i, flag{0x01, 0, "subscriber initiated"}, bit(0x01, "network initiated"))
}

func (HopCounter) code() code                { return codeHopCounter }
func (h HopCounter) encode() ([]byte, error) { return []byte{byte(h)}, nil }
func (h HopCounter) describe() string        { return fmt.Sprint(uint8(h)) }

func (Compatibility) code() code { return codeCompatibility }

// encode sets the extension bit, which says that no second octet follows.
func (c Compatibility) encode() ([]byte, error) { return []byte{byte(c) | highBit}, nil }

func (c Compatibility) describe() string {
	return describeFlags(c,
		bit(0x02, "release the call"), bit(0x04, "send a notification"), bit(0x08, "discard the message"),
		flag{0x10, 0, "release if it cannot be passed on"}, bit(0x10, "discard if it cannot be passed on"))
}

// decodeCompatibility reads the first octet: no other is defined.
func decodeCompatibility(b []byte) (Parameter, error) {
	if len(b) == 0 {
		return nil, errEmpty
	}
	return Compatibility(b[0] &^ highBit), nil
}

func (MCIDRequest) code() code                { return codeMCIDRequest }
func (r MCIDRequest) encode() ([]byte, error) { return []byte{byte(r)}, nil }

func (r MCIDRequest) describe() string {
	return describeFlags(r, flag{0x01, 0, "MCID not requested"}, bit(0x01, "MCID requested"), bit(0x02, "holding requested"))
}

func (MCIDResponse) code() code                { return codeMCIDResponse }
func (r MCIDResponse) encode() ([]byte, error) { return []byte{byte(r)}, nil }

func (r MCIDResponse) describe() string {
	return describeFlags(r, flag{0x01, 0, "MCID not included"}, bit(0x01, "MCID included"), bit(0x02, "holding provided"))
}
