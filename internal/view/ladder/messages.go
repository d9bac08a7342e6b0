package ladder

import (
	"bytes"
	"cmp"
	"hash/crc32"
	"slices"
	"strconv"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/ims/sms"
	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/ss7/m3ua"
	"github.com/imsbox/imsbox/sip"
)

// maxLabel bounds a label, most of which comes from the wire.
const maxLabel = 48

// messageReader makes a row of each packet; rows[i] belongs to packets[i].
type messageReader struct {
	packets  []*trace.Packet
	rows     []Row
	handsets map[string]bool
	dialogs  map[string]dialog
	seen     map[fingerprint]*trace.Packet
	passedOn map[int]bool
}

type dialog struct {
	number   int
	beginner string // the From tag of the first request, or the sender of the first ISUP message
}

type fingerprint struct {
	from, to string
	sum      uint32
}

func readMessages(t *trace.Trace) []Row {
	r := messageReader{
		packets:  t.Packets,
		rows:     make([]Row, 0, len(t.Packets)+len(t.Events)+len(t.Steps)),
		handsets: map[string]bool{},
		dialogs:  map[string]dialog{},
		seen:     make(map[fingerprint]*trace.Packet, len(t.Packets)),
		passedOn: map[int]bool{},
	}
	for _, node := range t.Nodes {
		r.handsets[node.Name] = node.Role == trace.UE
	}
	for _, p := range t.Packets {
		r.rows = append(r.rows, r.read(p))
	}
	return r.rows
}

func (r *messageReader) read(p *trace.Packet) Row {
	row := Row{
		Kind: Message, Seq: p.Seq, At: p.Sent, Packet: p.ID, Frame: p.Frame, Cause: p.Cause, Lost: p.Lost,
		From: cmp.Or(p.From, p.Src.Addr().String()), To: cmp.Or(p.To, p.Dst.Addr().String()),
		Remark: r.remark(p),
	}
	for _, why := range p.Why {
		row.Why = append(row.Why, newReason(why))
	}
	switch p.Protocol() {
	case trace.ISUP:
		r.readISUP(&row, p.Data)
	case trace.Diameter:
		readDiameter(&row, p.Data)
	case trace.HTTP:
		r.readHTTP(&row, p)
	case trace.SIP:
		r.readSIP(&row, p)
	}
	row.Label = clip(row.Label, maxLabel)
	if p.Frame != 0 {
		row.Source = p.Source
	} else if !r.handsets[row.From] {
		row.Source = r.source(row)
		r.passedOn[row.Source] = true
	}
	return row
}

func (r *messageReader) readISUP(row *Row, data []byte) {
	msg, err := m3ua.DecodeISUP(data)
	if err != nil && msg.Type == 0 {
		row.Label = "not ISUP"
		return
	}
	row.Label = msg.String()
	row.Dialog = r.dialog("circuit "+strconv.Itoa(int(msg.CIC)), row.From).number
}

func readDiameter(row *Row, data []byte) {
	if row.Diameter = true; !diameter.Begins(data) {
		row.Label = "not Diameter"
		return
	}
	msg, _ := diameter.Parse(data) // as much as can be read will do for a label
	row.Label, row.Response, row.Detail = msg.Label(), !msg.IsRequest(), clip(msg.Gist(), maxLabel)
	if point := msg.Application.String(); len(point) <= len("S6a") {
		row.Point = point
	}
}

func (r *messageReader) readSIP(row *Row, p *trace.Packet) {
	msg, _ := p.SIP() // as much as can be read will do for a label
	switch {
	case len(bytes.TrimSpace(p.Data)) == 0:
		row.Label = "keep-alive"
		return
	case msg == nil:
		row.Label = "not SIP"
		return
	}
	row.Label, row.Response, row.Detail = msg.Summary(), !msg.IsRequest(), bodies(msg)
	if msg.IsRequest() && msg.Method == sip.INVITE && msg.ToTag() != "" {
		row.Label = "re-INVITE"
	} else if msg.IsProvisional() {
		row.Label = strings.TrimSuffix(row.Label, " (INVITE)") // which goes without saying
	}
	row.method, row.short = msg.Method, sms.Carries(msg) || ussd.Carries(msg)
	tag := msg.FromTag()
	d := r.dialog(msg.CallID(), tag)
	row.Dialog, row.backward = d.number, (tag == d.beginner) == row.Response
}

func (r *messageReader) dialog(key, beginner string) dialog {
	if _, known := r.dialogs[key]; !known {
		r.dialogs[key] = dialog{number: len(r.dialogs) + 1, beginner: beginner}
	}
	return r.dialogs[key]
}

// source finds the message that a row passes on. That is its cause, unless the
// node held the message back while it did something else.
func (r *messageReader) source(row Row) int {
	for id := row.Cause; ; {
		i, found := slices.BinarySearchFunc(r.packets[:len(r.rows)], id, byID)
		if !found {
			return 0
		}
		earlier := r.rows[i]
		if earlier.To == row.From && earlier.Label == row.Label && (id == row.Cause || !r.passedOn[id]) {
			return id
		}
		if row.Response && !earlier.Response && earlier.Dialog == row.Dialog && earlier.method == row.method {
			return 0 // the node's own answer to that request
		}
		id = earlier.Cause
	}
}

func (r *messageReader) remark(p *trace.Packet) string {
	var remarks []string
	key := fingerprint{p.From, p.To, crc32.ChecksumIEEE(p.Data)}
	// ISUP and HTTP have no retransmissions: equal bytes are the next call on the circuit, or the same answer.
	if first := r.seen[key]; first != nil && p.Protocol() != trace.ISUP && !p.HTTP && bytes.Equal(first.Data, p.Data) {
		remarks = append(remarks, "repeats "+strconv.Itoa(cmp.Or(first.Frame, first.ID)))
	} else {
		r.seen[key] = p
	}
	if p.Lost && p.Fault == "" {
		remarks = append(remarks, "lost")
	}
	remarks = append(remarks, p.Fault, p.Problem)
	return strings.Join(slices.DeleteFunc(remarks, func(s string) bool { return s == "" }), "; ")
}

// bodies names the parts of a body in a word each: "SDP, mcid". Of a short message or USSD it gives the text.
func bodies(msg *sip.Message) string {
	if sms.Carries(msg) {
		return clip(Printable(sms.Gist(msg.Body)), maxLabel)
	}
	if ussd.Carries(msg) {
		return clip(Printable(ussd.Gist(msg)), maxLabel)
	}
	var names []string
	for _, part := range msg.Parts() {
		mediaType, _ := sip.SplitParams(part.Type)
		name := strings.TrimSuffix(strings.ToLower(mediaType), "+xml")
		switch name = name[strings.LastIndexAny(name, "/.")+1:]; name {
		case "sdp", "sip":
			name = strings.ToUpper(name)
		case "plain":
			name = "text"
		}
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return clip(strings.Join(names, ", "), maxLabel)
}
