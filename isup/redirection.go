package isup

import "fmt"

// Redirection says how often and why a call was diverted (Q.763 3.45).
type Redirection struct {
	// Indicator is 3 for a diverted call, and 4 if all that is known of the
	// diversions is restricted.
	Indicator uint8
	Counter   uint8
	// Reason belongs to the last diversion and OriginalReason to the first:
	// 0 unknown, 1 busy, 2 no reply, 3 unconditional, 4 deflection while
	// alerting, 5 immediate deflection, 6 not reachable.
	Reason, OriginalReason uint8
}

func (Redirection) code() code { return codeRedirection }

func (r Redirection) encode() ([]byte, error) {
	err := checkWidths(
		bitField{"indicator", r.Indicator, 3}, bitField{"counter", r.Counter, 3},
		bitField{"reason", r.Reason, 4}, bitField{"original reason", r.OriginalReason, 4})
	return []byte{r.OriginalReason<<4 | r.Indicator, r.Reason<<4 | r.Counter}, err
}

func decodeRedirection(b []byte) (Parameter, error) {
	if len(b) == 0 {
		return nil, errEmpty
	}
	r := Redirection{Indicator: b[0] & 7, OriginalReason: b[0] >> 4, Counter: 1}
	if len(b) > 1 { // the 1988 edition may leave it out after one diversion
		r.Counter, r.Reason = b[1]&7, b[1]>>4
	}
	return r, nil
}

var redirectionReasons = map[uint8]string{
	0: "unknown", 1: "busy", 2: "no reply", 3: "unconditional",
	4: "deflection while alerting", 5: "immediate deflection", 6: "not reachable",
}

func (r Redirection) describe() string {
	return fmt.Sprintf("%s, counter %d, first reason: %s, last reason: %s",
		nameOf(r.Indicator, "indicator", map[uint8]string{0: "not diverted", 3: "diverted", 4: "diverted and restricted"}),
		r.Counter, nameOf(r.OriginalReason, "code", redirectionReasons), nameOf(r.Reason, "code", redirectionReasons))
}

// Diversion tells the caller's side of a diversion (Q.763 3.6).
type Diversion struct {
	// Notify is what the caller may be told: 1 nothing, 2 the diversion and the
	// [RedirectionNumber], 3 the diversion alone.
	Notify uint8
	Reason uint8 // as in [Redirection]
}

func (Diversion) code() code { return codeDiversion }

func (d Diversion) encode() ([]byte, error) {
	return []byte{d.Reason<<3 | d.Notify}, checkWidths(bitField{"notify", d.Notify, 3}, bitField{"reason", d.Reason, 4})
}

func decodeDiversion(b []byte) (Parameter, error) {
	return Diversion{Notify: b[0] & 7, Reason: b[0] >> 3 & 0x0f}, nil
}

func (d Diversion) describe() string {
	return nameOf(d.Reason, "reason", redirectionReasons) + ", " + nameOf(d.Notify, "notification option", map[uint8]string{
		1: "not to be presented", 2: "presented with the number", 3: "presented without the number",
	})
}

// Notification is the generic notification indicator (Q.763 3.25), with its
// extension bit.
type Notification uint8

// Diverting says that the call is being diverted.
const Diverting Notification = 0xfb

func (Notification) code() code                { return codeNotification }
func (n Notification) encode() ([]byte, error) { return []byte{byte(n)}, nil }

func (n Notification) describe() string {
	return nameOf(n&^highBit, "notification", map[Notification]string{
		0x60: "call is waiting", 0x69: "call transfer, alerting", 0x6a: "call transfer, active",
		0x79: "remote hold", 0x7a: "remote retrieval", Diverting &^ highBit: "call is diverting",
	})
}
