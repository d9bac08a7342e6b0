package report

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/ims/sms"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/ss7/m3ua"
	"github.com/imsbox/imsbox/internal/view/ladder"
)

// Chart is the ladder and the messages of one trace, as gzipped JSON. It is a
// small fraction of the trace, which a long run therefore need not keep.
type Chart []byte

type chart struct {
	All       ladder.Ladder  `json:"all"`
	IUT       *ladder.Ladder `json:"iut,omitempty"`
	Textbook  *textbook      `json:"textbook,omitempty"`
	Messages  messages       `json:"messages"`
	Citations citations      `json:"citations"`
}

// messages are by their numbers.
type messages map[int]message

// MarshalJSON keeps the order of the trace, in which a message stands near
// those that are like it. That packs a tenth better than "1", "10", "100".
func (all messages) MarshalJSON() ([]byte, error) {
	out := bytes.NewBufferString("{")
	encoder := json.NewEncoder(out)
	encoder.SetEscapeHTML(false)
	for i, number := range slices.Sorted(maps.Keys(all)) {
		if i > 0 {
			out.WriteByte(',')
		}
		fmt.Fprintf(out, `"%d":`, number)
		if err := encoder.Encode(all[number]); err != nil {
			return nil, err
		}
	}
	return append(out.Bytes(), '}'), nil
}

type message struct {
	Link   string  `json:"link"`
	Text   string  `json:"text"`             // SIP as it was sent, or M3UA in hex
	Fields []Field `json:"fields,omitempty"` // ISUP in words
}

// Pack charts a trace. iut names the node under test, and may be empty.
func Pack(t *trace.Trace, iut string) (Chart, error) {
	var packed bytes.Buffer
	// The hops of a call differ little, so more effort gains next to nothing.
	const level = 4
	zip, err := gzip.NewWriterLevel(&packed, level)
	if err != nil {
		return nil, err
	}
	encoder := json.NewEncoder(zip)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(newChart(t, iut)); err != nil {
		return nil, err
	}
	err = zip.Close()
	return packed.Bytes(), err
}

func newChart(t *trace.Trace, iut string) chart {
	c := chart{All: ladder.New(t, iut), Messages: make(messages, len(t.Packets)), Citations: citations{}}
	if slices.ContainsFunc(c.All.Lanes, func(lane ladder.Lane) bool { return lane.IUT }) {
		c.IUT = new(c.All.OnlyIUT())
	}
	if redrawn, err := c.All.Textbook(t); err == nil { // The page then offers no such view.
		c.Textbook = newTextbook(redrawn)
	}
	for _, p := range t.Packets {
		c.Messages[p.ID] = newMessage(p)
	}
	for _, row := range c.All.Rows {
		for _, reason := range row.Why {
			c.Citations.add(reason.Clause)
		}
	}
	return c
}

func newMessage(p *trace.Packet) message {
	m := message{Link: fmt.Sprintf("%s, %s → %s, %d bytes", p.Transport, p.Src, p.Dst, len(p.Data))}
	if p.Diameter {
		m.Text = diameter.Describe(p.Data)
		return m
	}
	if p.HTTP {
		m.Text = string(p.Data)
		return m
	}
	if p.Protocol() == trace.SIP {
		m.Text = sms.Legible(p.Data)
		return m
	}
	m.Text = fmt.Sprintf("% x", p.Data)
	msg, err := m3ua.DecodeISUP(p.Data)
	m.Fields = []Field{{"Message type", msg.Type.String()}, {"Circuit", strconv.Itoa(int(msg.CIC))}}
	for _, field := range msg.Fields() {
		m.Fields = append(m.Fields, Field(field))
	}
	if err != nil {
		m.Fields = append(m.Fields, Field{"Does not decode", err.Error()})
	}
	return m
}
