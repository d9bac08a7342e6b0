package isup

import "fmt"

// Cause says why a call was released (Q.763 3.12, Q.850).
type Cause struct {
	Value uint8 // such as 16, normal call clearing
	// Location is where the cause arose: 0 the user, 2 and 4 the local and the
	// remote public network, 3 a transit network, 10 beyond an interworking point.
	Location   uint8
	Standard   uint8  // coding standard; 0 is ITU-T
	Diagnostic []byte // its meaning depends on Value
}

// String returns the value and its meaning, as in "17 user busy".
func (c Cause) String() string {
	if text, ok := causeTexts[c.Value]; ok {
		return fmt.Sprintf("%d %s", c.Value, text)
	}
	return fmt.Sprintf("%d unassigned cause", c.Value)
}

func (Cause) code() code { return codeCause }

func (c Cause) encode() ([]byte, error) {
	err := checkWidths(
		bitField{"cause value", c.Value, 7}, bitField{"location", c.Location, 4}, bitField{"coding standard", c.Standard, 2})
	return append([]byte{highBit | c.Standard<<5 | c.Location, highBit | c.Value}, c.Diagnostic...), err
}

func decodeCause(b []byte) (Parameter, error) {
	at := 1
	if len(b) > 0 && b[0]&highBit == 0 {
		at++ // a recommendation octet follows the location (Q.850 2.2.4)
	}
	if len(b) <= at {
		return nil, fmt.Errorf("%d octets hold no cause value", len(b))
	}
	return Cause{Value: b[at] &^ highBit, Location: b[0] & 0x0f, Standard: b[0] >> 5 & 3, Diagnostic: clone(b[at+1:])}, nil
}

func (c Cause) describe() string {
	s := c.String() + ", " + nameOf(c.Location, "location", locations)
	if len(c.Diagnostic) > 0 {
		s += fmt.Sprintf(", diagnostic [% x]", c.Diagnostic)
	}
	return s
}

var locations = map[uint8]string{
	0: "from the user", 1: "from the local private network", 2: "from the local public network",
	3: "from a transit network", 4: "from the remote public network", 5: "from the remote private network",
	7: "from the international network", 10: "from beyond the interworking point",
}

var causeTexts = map[uint8]string{
	1: "unallocated number", 2: "no route to transit network", 3: "no route to destination",
	4: "send special information tone", 5: "misdialled trunk prefix", 8: "preemption",
	16: "normal call clearing", 17: "user busy", 18: "no user responding", 19: "no answer from user",
	20: "subscriber absent", 21: "call rejected", 22: "number changed", 23: "redirection to new destination",
	24: "call rejected by a feature at the destination", 25: "exchange routing error",
	26: "non-selected user clearing", 27: "destination out of order", 28: "invalid number format",
	29: "facility rejected", 31: "normal, unspecified", 34: "no circuit available", 38: "network out of order",
	41: "temporary failure", 42: "switching equipment congestion", 43: "access information discarded",
	44: "requested circuit not available", 46: "precedence call blocked", 47: "resource unavailable",
	50: "requested facility not subscribed", 55: "incoming calls barred within CUG",
	57: "bearer capability not authorized", 58: "bearer capability not available",
	63: "service or option not available", 65: "bearer capability not implemented",
	69: "requested facility not implemented", 70: "only restricted digital bearer available",
	79: "service or option not implemented", 87: "user not member of CUG", 88: "incompatible destination",
	90: "non-existent CUG", 91: "invalid transit network selection", 95: "invalid message",
	97: "message type not implemented", 98: "message not compatible with call state",
	99: "parameter not implemented", 102: "recovery on timer expiry", 103: "unknown parameter passed on",
	110: "message with unknown parameter discarded", 111: "protocol error", 127: "interworking, unspecified",
}
