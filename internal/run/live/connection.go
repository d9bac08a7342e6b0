package live

import (
	"bytes"
	"net/netip"
)

const connection4, connection6 = "c=IN IP4 ", "c=IN IP6 "

// moveConnections puts an address into those connection lines of an SDP whose own one is picked.
// The body may have other parts too, and is not copied if it stays as it is.
func moveConnections(body []byte, to netip.Addr, picks func(address string) bool) []byte {
	start := connection4
	if to.Is6() {
		start = connection6
	}
	var moved []byte
	copied, at := 0, 0
	for line := range bytes.Lines(body) {
		if address := connectionIn(line); len(address) > 0 && picks(string(address)) {
			moved = to.AppendTo(append(append(moved, body[copied:at]...), start...))
			copied = at + len(start) + len(address)
		}
		at += len(line)
	}
	if moved == nil {
		return body
	}
	return append(moved, body[copied:]...)
}

// connectionIn returns the address of a connection line, or nothing for any other.
func connectionIn(line []byte) []byte {
	if !bytes.HasPrefix(line, []byte(connection4)) && !bytes.HasPrefix(line, []byte(connection6)) {
		return nil
	}
	rest := line[len(connection4):]
	return rest[:len(rest)-len(bytes.TrimLeft(rest, "0123456789ABCDEFabcdef.:"))]
}
