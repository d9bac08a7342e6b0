package ladder

import (
	"github.com/imsbox/imsbox/internal/ims/ut"
	"github.com/imsbox/imsbox/internal/sim/trace"
)

// readHTTP gives all that passes between one phone and its server the same colour.
func (r *messageReader) readHTTP(row *Row, p *trace.Packet) {
	row.Point = "Ut"
	msg, _ := ut.Parse(p.Data) // as much as can be read will do for a label
	if msg == nil {
		row.Label = "not HTTP"
		return
	}
	row.Label, row.Response, row.Detail = msg.Label(), msg.Status != 0, clip(Printable(msg.Gist()), maxLabel)
	row.Dialog = r.dialog("Ut "+min(row.From, row.To)+" "+max(row.From, row.To), "").number
}
