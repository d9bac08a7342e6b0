package pcrf

import (
	"strconv"

	"github.com/imsbox/imsbox/internal/node"
)

// Occupy takes up the room of that many sessions, which is quicker than to open them.
func Occupy(p node.PCRF, count int) {
	sessions := make(map[string]*session, count)
	for i := range count {
		sessions[strconv.Itoa(i)] = nil
	}
	p.(*pcrf).sessions = sessions
}
