package ladder

import (
	"cmp"
	"slices"

	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/ss7/m3ua"
	"github.com/imsbox/imsbox/isup"
	"github.com/imsbox/imsbox/sip"
)

// wire is a row with its message, if that can be read.
type wire struct {
	*Row
	packet *trace.Packet
	sip    *sip.Message
	isup   *isup.Message
}

func readWires(t *trace.Trace, rows []Row) []wire {
	wires := make([]wire, len(rows))
	for i := range rows {
		w := &wires[i]
		w.Row = &rows[i]
		at, found := slices.BinarySearchFunc(t.Packets, w.Packet, byID)
		if !found {
			continue
		}
		switch w.packet = t.Packets[at]; w.packet.Protocol() {
		case trace.SIP:
			w.sip, _ = w.packet.SIP() // as much as can be read
		case trace.ISUP:
			if msg, _ := m3ua.DecodeISUP(w.packet.Data); msg.Type != 0 {
				w.isup = &msg
			}
		}
	}
	return wires
}

// opens reports whether the message is a request outside a dialog, or seizes a circuit.
func (w wire) opens() bool {
	if w.sip != nil {
		return w.sip.IsRequest() && w.sip.ToTag() == "" && w.sip.Method != sip.CANCEL && w.sip.Method != sip.ACK
	}
	return w.isup != nil && w.isup.Type == isup.IAM
}

// transaction is a request on one hop, with its repeats, its responses, its CANCEL and the ACK of a refusal.
type transaction struct {
	dialog, number int
	branch, server string
}

// transaction returns that of a SIP message at depth 0, and at depth 1 the one that a proxy passes on in it.
func (w wire) transaction(depth int) transaction {
	vias := w.sip.Values("Via")
	if depth >= len(vias) {
		return transaction{}
	}
	sentBy, params := sip.SplitParams(vias[depth])
	server := w.To
	if w.Response || depth > 0 {
		server = w.From
	}
	return transaction{w.Dialog, w.sip.CSeq(), cmp.Or(params.Value("branch"), sentBy), server}
}

// visit is one arrival of a call at a node, or its beginning there.
type visit struct {
	node    string
	role    trace.Role
	before  *visit
	onward  []*hop
	stretch *stretch
	rank    int // its place among the lanes of its side
}

// hop is an initial INVITE or an IAM on one link.
type hop struct {
	wire
	from, to *visit
	own      bool   // a server sent it of its own accord
	known    *visit // the earlier visit that gave out the address which is called
}

// callReader ties the hops of each call together, into a tree from the caller on.
type callReader struct {
	roles    map[string]trace.Role
	packets  map[int]wire
	hops     []*hop
	byPacket map[int]*hop
	byBranch map[transaction]*hop
	inDialog map[presence]*visit
	latest   map[string]*visit
	gaveOut  map[address]*visit
}

// presence is a node in a Call-ID or on a circuit.
type presence struct {
	dialog int
	node   string
}

// address is a user part that a server has put in a Contact or a Refer-To.
type address struct{ server, user string }

func readCalls(wires []wire, roles map[string]trace.Role) []*hop {
	r := callReader{
		roles: roles, packets: map[int]wire{}, byPacket: map[int]*hop{}, byBranch: map[transaction]*hop{},
		inDialog: map[presence]*visit{}, latest: map[string]*visit{}, gaveOut: map[address]*visit{},
	}
	for _, w := range wires {
		if w.Packet != 0 {
			r.packets[w.Packet] = w
		}
		if w.opens() && (w.sip == nil || w.sip.Method == sip.INVITE) {
			r.add(w)
		} else if w.sip != nil && roles[w.From] == trace.AS {
			r.noteAddresses(w)
		}
	}
	return r.hops
}

func (r *callReader) add(w wire) {
	h := &hop{wire: w, to: &visit{node: w.To, role: r.roles[w.To]}}
	if w.sip != nil {
		key := w.transaction(0)
		if first := r.byBranch[key]; first != nil && first.From == w.From {
			r.byPacket[w.Packet] = first
			return
		}
		if key != (transaction{}) {
			r.byBranch[key] = h
		}
		h.known = r.gaveOut[address{w.To, w.sip.URI.User}]
	}
	if h.from = r.passedOn(w); h.from == nil {
		h.from, h.own = cmp.Or(r.prompted(w), &visit{node: w.From, role: r.roles[w.From]}), r.roles[w.From] == trace.AS
	}
	h.from.onward, h.to.before = append(h.from.onward, h), h.from
	r.hops, r.byPacket[w.Packet], r.latest[w.To] = append(r.hops, h), h, h.to
	r.inDialog[presence{w.Dialog, w.From}], r.inDialog[presence{w.Dialog, w.To}] = h.from, h.to
}

// passedOn returns the visit whose request the sender passes on, if it does.
func (r *callReader) passedOn(w wire) *visit {
	if r.roles[w.From] == trace.MSC && w.Source != w.Cause {
		return nil // Its calls come from the radio, whatever led to them.
	}
	before := r.byPacket[w.Source]
	if w.sip != nil {
		before = cmp.Or(r.byBranch[w.transaction(1)], before)
	}
	if before == nil || before.To != w.From {
		return nil
	}
	return before.to
}

// prompted returns the visit for whose sake a node begins a leg: to divert, transfer or interwork.
func (r *callReader) prompted(w wire) *visit {
	role := r.roles[w.From]
	if isParty(role) || role == trace.MSC {
		return nil
	}
	for cause := w; cause.Cause != 0 && cause.Cause < cause.Packet; {
		if cause = r.packets[cause.Cause]; cause.Row == nil {
			break
		}
		if v := r.inDialog[presence{cause.Dialog, w.From}]; v != nil {
			return v
		}
	}
	if role == trace.AS {
		return r.latest[w.From]
	}
	return r.inDialog[presence{w.Dialog, w.From}] // A capture may lack the hops between.
}

// noteAddresses remembers those that lead back to a session at a server, as a conference's does.
func (r *callReader) noteAddresses(w wire) {
	for _, name := range []string{"Contact", "Refer-To"} {
		key := address{w.From, w.sip.Address(name).URI.User}
		if key.user != "" && r.gaveOut[key] == nil {
			r.gaveOut[key] = r.inDialog[presence{w.Dialog, w.From}]
		}
	}
}
