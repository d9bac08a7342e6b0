package topology

import (
	"fmt"
	"net/netip"
	"strings"

	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/value"
)

// A Number is an international telephone number or the start of one, with its
// plus and without separators.
type Number string

// UnmarshalText reads a number as people write it, such as +1 (202) 555-0101.
func (n *Number) UnmarshalText(text []byte) error {
	s, err := value.Number(string(text))
	*n = Number(s)
	return err
}

// An IMSI is the 6 to 15 digits that identify a SIM.
type IMSI string

// UnmarshalText reads an IMSI with any grouping. It refuses a short one, which
// has most likely lost its leading zeros.
func (i *IMSI) UnmarshalText(text []byte) error {
	s, err := value.IMSI(string(text))
	*i = IMSI(s)
	return err
}

// A Key is a byte string of a SIM, written in hex in a file. It does not print.
type Key []byte

// UnmarshalText reads hex in either case, with any grouping.
func (k *Key) UnmarshalText(text []byte) (err error) {
	*k, err = value.Hex(string(text))
	return err
}

// Format hides the key from every verb of package fmt.
func (k Key) Format(f fmt.State, _ rune) { _, _ = fmt.Fprintf(f, "(%d bytes)", len(k)) }

// An Endpoint is a real socket, written udp:127.0.0.1:5070. The zero value is none.
type Endpoint struct {
	// TCP selects TCP instead of UDP.
	TCP bool
	// Addr is an IP address and port. Names are never resolved.
	Addr netip.AddrPort
}

// String gives the form that UnmarshalText reads, or nothing for no endpoint.
func (e Endpoint) String() string {
	switch {
	case !e.Addr.IsValid():
		return ""
	case e.TCP:
		return "tcp:" + e.Addr.String()
	}
	return "udp:" + e.Addr.String()
}

// UnmarshalText reads udp:IP:PORT or tcp:IP:PORT. localhost means 127.0.0.1.
func (e *Endpoint) UnmarshalText(text []byte) error {
	transport, rest, _ := strings.Cut(strings.ToLower(string(text)), ":")
	addr, err := netip.ParseAddrPort(strings.Replace(rest, "localhost:", "127.0.0.1:", 1))
	if err != nil || addr.Port() == 0 || transport != "udp" && transport != "tcp" {
		return fmt.Errorf("%s is not an endpoint; write a transport, an IP address and a port, as in udp:127.0.0.1:5070 or tcp:[::1]:5070",
			diag.Quote(string(text)))
	}
	*e = Endpoint{TCP: transport == "tcp", Addr: addr}
	return nil
}
