package serve

import (
	"fmt"
	"io"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/sms"
	"github.com/imsbox/imsbox/internal/run/live"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// maxTexts bounds each table of the short messages that are followed. A full one starts afresh.
const maxTexts = 1 << 12

// texts follows the short messages of outside phones. The log never has their words.
type texts struct {
	// submitted says who writes to whom, by Call-ID, until the centre has answered.
	submitted map[string]string
	// offered does so for a delivery, until the phone has answered its MESSAGE.
	offered map[string]string
}

func follow(table *map[string]string, m *sip.Message, format string, args ...any) {
	if len(*table) == 0 || len(*table) >= maxTexts {
		*table = map[string]string{}
	}
	(*table)[strings.Clone(m.CallID())] = printable(fmt.Sprintf(format, args...))
}

// texted takes a MESSAGE, or a response to one.
func (j *journal) texted(c live.Crossing) {
	m, t := c.Message, &j.texts
	conclude := func(table map[string]string, callID, outcome string) {
		if parties, ok := table[callID]; ok {
			delete(table, callID)
			j.printf("%s: %s", parties, outcome)
		}
	}
	switch rp, readable := sms.In(m); {
	case c.Fresh && rp.Is(sms.Submit):
		follow(&t.submitted, m, "sms %s -> %s", nameOf(m.From().URI), rp.TP.Party)
	case c.Fresh && !readable && sms.Carries(m):
		follow(&t.submitted, m, "sms %s -> ?", nameOf(m.From().URI))
	case c.Inbound && m.IsFailure():
		conclude(t.offered, m.CallID(), "the phone answered "+failure(m))
	case c.Inbound && m.IsSuccess():
		conclude(t.offered, m.CallID(), "handed to the phone")
	case c.Inbound:
	case m.IsFailure():
		conclude(t.submitted, m.CallID(), failure(m))
	case rp.Is(sms.Deliver):
		follow(&t.offered, m, "sms %s -> %s", rp.TP.Party, nameOf(m.To().URI))
	case rp.Kind == sms.Ack:
		conclude(t.submitted, m.Get("In-Reply-To"), "stored")
	case rp.Kind == sms.Error:
		conclude(t.submitted, m.Get("In-Reply-To"), "refused with "+rp.Cause.String())
	}
}

// writeCentres gives the number that a phone needs to send short messages.
func writeCentres(w io.Writer, n *topology.Network) {
	for _, s := range n.Servers {
		if s.SMS != nil {
			fmt.Fprintf(w, "Short messages of the operator %s go to the service centre %s.\n", s.Operator, s.SMS.Number)
		}
	}
}
