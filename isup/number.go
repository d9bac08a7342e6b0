package isup

import (
	"fmt"
	"strings"
)

// Number is the layout that all number parameters share (Q.763 3.9, 3.10).
// Convert it to say which one is meant: CallingNumber(E164("+13035550100")).
type Number struct {
	// Digits holds the address signals, one hex digit each; F ends the number.
	Digits       string
	Nature       Nature
	Plan         uint8        // numbering plan; 1 is E.164
	Presentation Presentation // spare in called and redirection numbers
	Screening    Screening    // only in calling, connected and generic numbers
	// Incomplete is the number incomplete indicator. In a called number the
	// same bit forbids routing to an internal network number.
	Incomplete bool
}

// Nature is the nature of address indicator.
type Nature uint8

// The natures of address that E.164 numbers have.
const (
	Subscriber    Nature = 1
	National      Nature = 3
	International Nature = 4
)

// Presentation says whether a number may be shown to the other party.
type Presentation uint8

// The values of the address presentation restricted indicator.
const (
	Allowed      Presentation = 0
	Restricted   Presentation = 1
	NotAvailable Presentation = 2 // the number has no digits
)

// Screening says who vouches for a number.
type Screening uint8

// The values of the screening indicator.
const (
	NotVerified        Screening = 0
	Verified           Screening = 1
	VerificationFailed Screening = 2
	NetworkProvided    Screening = 3
)

// The parameters that are a Number and nothing else.
type (
	// CalledNumber is the number that was dialled (Q.763 3.9).
	CalledNumber Number
	// CallingNumber is the caller's number (Q.763 3.10).
	CallingNumber Number
	// ConnectedNumber is the number that answered (Q.763 3.16).
	ConnectedNumber Number
	// OriginalCalledNumber is the first number that diverted the call (Q.763 3.39).
	OriginalCalledNumber Number
	// RedirectingNumber is the last number that diverted the call (Q.763 3.44).
	RedirectingNumber Number
	// RedirectionNumber is the number to which the call was diverted (Q.763 3.46).
	RedirectionNumber Number
)

// GenericNumber is a further number of one of the parties (Q.763 3.26).
type GenericNumber struct {
	Qualifier Qualifier
	Number    Number
}

// Qualifier says whose number a [GenericNumber] is.
type Qualifier uint8

// The qualifiers that carry identities.
const (
	AdditionalConnected Qualifier = 5
	AdditionalCalling   Qualifier = 6
)

const (
	planE164  = 1
	hexDigits = "0123456789ABCDEF"
	highBit   = 0x80
)

// E164 returns the number in the E.164 plan: international if it starts with
// "+", national otherwise.
func E164(number string) Number {
	if digits, ok := strings.CutPrefix(number, "+"); ok {
		return Number{Digits: digits, Nature: International, Plan: planE164}
	}
	return Number{Digits: number, Nature: National, Plan: planE164}
}

// String returns the digits, after a "+" if the number is international.
func (n Number) String() string {
	switch {
	case n.Digits == "":
		return "no digits"
	case n.Nature == International:
		return "+" + n.Digits
	}
	return n.Digits
}

func (n Number) encode() ([]byte, error) {
	if err := checkWidths(
		bitField{"nature of address", uint8(n.Nature), 7},
		bitField{"numbering plan", n.Plan, 3},
		bitField{"presentation", uint8(n.Presentation), 2},
		bitField{"screening", uint8(n.Screening), 2},
	); err != nil {
		return nil, err
	}
	b := []byte{byte(n.Nature), n.Plan<<4 | byte(n.Presentation)<<2 | byte(n.Screening)}
	if len(n.Digits)%2 == 1 {
		b[0] |= highBit
	}
	if n.Incomplete {
		b[1] |= highBit
	}
	for i, r := range n.Digits {
		signal := strings.IndexRune(hexDigits, r)
		switch {
		case signal < 0:
			return nil, fmt.Errorf("%q in %q is not an address signal (0-9, A-F)", r, n.Digits)
		case i%2 == 0:
			b = append(b, byte(signal))
		default:
			b[len(b)-1] |= byte(signal) << 4
		}
	}
	return b, nil
}

func decodeNumber(b []byte) (Number, error) {
	if len(b) < 2 {
		return Number{}, fmt.Errorf("%d octets, but a number's indicators take 2", len(b))
	}
	digits := make([]byte, 0, 2*len(b))
	for _, pair := range b[2:] {
		digits = append(digits, hexDigits[pair&0x0f], hexDigits[pair>>4])
	}
	if odd := b[0]&highBit != 0; odd && len(digits) > 0 {
		digits = digits[:len(digits)-1]
	}
	return Number{
		Digits:       string(digits),
		Nature:       Nature(b[0] &^ highBit),
		Plan:         b[1] >> 4 & 7,
		Presentation: Presentation(b[1] >> 2 & 3),
		Screening:    Screening(b[1] & 3),
		Incomplete:   b[1]&highBit != 0,
	}, nil
}

func number[P interface {
	CalledNumber | CallingNumber | ConnectedNumber | OriginalCalledNumber | RedirectingNumber | RedirectionNumber
	Parameter
}](name string) kind {
	return kind{name: name, decode: func(b []byte) (Parameter, error) {
		n, err := decodeNumber(b)
		return P(n), err
	}}
}

func decodeGeneric(b []byte) (Parameter, error) {
	if len(b) < 3 {
		return nil, fmt.Errorf("%d octets, but qualifier and indicators take 3", len(b))
	}
	n, err := decodeNumber(b[1:])
	return GenericNumber{Qualifier(b[0]), n}, err
}

var (
	natures = map[Nature]string{
		Subscriber: "subscriber number", 2: "unknown nature", National: "national", International: "international",
	}
	presentations = map[Presentation]string{
		Allowed: "presentation allowed", Restricted: "presentation restricted", NotAvailable: "address not available",
	}
	screenings = map[Screening]string{
		NotVerified: "user provided and not verified", Verified: "user provided and verified",
		VerificationFailed: "user provided and failed verification", NetworkProvided: "network provided",
	}
	qualifiers = map[Qualifier]string{
		1: "additional called number", AdditionalConnected: "additional connected number",
		AdditionalCalling: "additional calling party number",
	}
)

func (n Number) address() string {
	if n.Digits == "" {
		return n.String()
	}
	s := n.String() + ", " + nameOf(n.Nature, "nature of address", natures)
	if n.Plan != planE164 {
		s += fmt.Sprintf(", numbering plan %d", n.Plan)
	}
	return s
}

func (n Number) presented() string {
	return n.address() + ", " + nameOf(n.Presentation, "presentation", presentations)
}

func (n Number) screened() string {
	s := n.presented() + ", " + nameOf(n.Screening, "screening", screenings)
	if n.Incomplete {
		s += ", incomplete"
	}
	return s
}

func (CalledNumber) code() code                { return codeCalled }
func (n CalledNumber) encode() ([]byte, error) { return Number(n).encode() }
func (n CalledNumber) describe() string        { return Number(n).address() }

func (CallingNumber) code() code                { return codeCalling }
func (n CallingNumber) encode() ([]byte, error) { return Number(n).encode() }
func (n CallingNumber) describe() string        { return Number(n).screened() }

func (ConnectedNumber) code() code                { return codeConnected }
func (n ConnectedNumber) encode() ([]byte, error) { return Number(n).encode() }
func (n ConnectedNumber) describe() string        { return Number(n).screened() }

func (OriginalCalledNumber) code() code                { return codeOriginalCalled }
func (n OriginalCalledNumber) encode() ([]byte, error) { return Number(n).encode() }
func (n OriginalCalledNumber) describe() string        { return Number(n).presented() }

func (RedirectingNumber) code() code                { return codeRedirecting }
func (n RedirectingNumber) encode() ([]byte, error) { return Number(n).encode() }
func (n RedirectingNumber) describe() string        { return Number(n).presented() }

func (RedirectionNumber) code() code                { return codeRedirectedTo }
func (n RedirectionNumber) encode() ([]byte, error) { return Number(n).encode() }
func (n RedirectionNumber) describe() string        { return Number(n).address() }

func (GenericNumber) code() code { return codeGeneric }

func (g GenericNumber) encode() ([]byte, error) {
	b, err := g.Number.encode()
	return append([]byte{byte(g.Qualifier)}, b...), err
}

func (g GenericNumber) describe() string {
	return nameOf(g.Qualifier, "qualifier", qualifiers) + ": " + g.Number.screened()
}
