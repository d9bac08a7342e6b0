package mutate

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/ss7/m3ua"
	"github.com/imsbox/imsbox/isup"
	"github.com/imsbox/imsbox/sip"
)

// model returns the packet on whose link a forbidden message goes: the one that
// the claim relates to, or else the latest that crossed the step's node.
func (p *planner) model(absent trace.Claim, described []trace.Claim) (*trace.Packet, error) {
	if absent.Related != 0 {
		return p.packet(absent.Related), nil
	}
	link := slices.IndexFunc(described, func(c trace.Claim) bool { return c.Kind == trace.OnLink })
	crosses := func(packet *trace.Packet, node string) bool { return packet.From == node || packet.To == node }
	var found *trace.Packet
	for _, packet := range p.trace.Packets {
		if found != nil && packet.Seq > p.step.Seq {
			break
		}
		if crosses(packet, p.step.Node) && (link < 0 || crosses(packet, described[link].Name)) && !packet.Lost && !packet.Diameter && !packet.HTTP &&
			(packet.Transport == trace.SCTP) == (absent.Kind == trace.AbsentISUP) {
			found = packet
		}
	}
	if found == nil {
		return nil, errors.New("no packet shows the link that it is about")
	}
	return found, nil
}

// along returns a packet on the model's link in the step's direction, and
// whether that is against the model's.
func (p *planner) along(model *trace.Packet) (forged trace.Packet, reversed bool) {
	forged = *model
	if reversed = (model.From == p.step.Node) != p.step.Outgoing; reversed {
		forged.From, forged.To, forged.Src, forged.Dst = model.To, model.From, model.Dst, model.Src
	}
	return forged, reversed
}

func (p *planner) forgeSIP(absent trace.Claim, described []trace.Claim) (trace.Packet, error) {
	model, err := p.model(absent, described)
	if err != nil {
		return trace.Packet{}, err
	}
	forged, reversed := p.along(model)
	var m *sip.Message
	if absent.Value != "" {
		m = forgeResponse(parsed(model), absent.Value)
	} else {
		m = forgeRequest(forged, sip.Method(cmp.Or(absent.Name, string(sip.INVITE))))
		if absent.Related != 0 {
			p.putOnLeg(m, model, reversed)
		}
	}
	for _, claim := range described {
		switch claim.Kind {
		case trace.HasHeader, trace.HasBody, trace.HasURI, trace.AnyOf:
			m.Apply(supply(claim))
		case trace.Custom:
			return forged, fmt.Errorf("no message can be made to meet the check %q", claim.Name)
		}
	}
	forged.Data = m.Bytes()
	return forged, nil
}

func forgeRequest(on trace.Packet, method sip.Method) *sip.Message {
	from, to := "sip:"+on.Src.String(), "sip:"+on.Dst.String()
	return sip.NewRequest(method, sip.MustParseURI(to)).Apply(
		sip.With("Via", "SIP/2.0/"+on.Transport.String()+" "+on.Src.String()+";branch=z9hG4bKmutant"),
		sip.With("Max-Forwards", "70"), sip.With("From", "<"+from+">;tag=mutant"), sip.With("To", "<"+to+">"),
		sip.With("Call-ID", "mutant"), sip.With("CSeq", "1000000 "+string(method)), sip.With("Contact", "<"+from+">"))
}

// putOnLeg moves a request into the dialog that another began.
func (p *planner) putOnLeg(m *sip.Message, first *trace.Packet, reversed bool) {
	req := parsed(first)
	from, to := req.Get("From"), req.Get("To")
	for _, packet := range p.trace.Packets[first.ID:] {
		if packet.Seq > p.step.Seq || packet.From != first.To || packet.To != first.From || packet.Transport == trace.SCTP {
			continue
		}
		if res, err := packet.SIP(); err == nil && res.Status > 100 && res.CallID() == req.CallID() && res.Get("CSeq") == req.Get("CSeq") {
			to = res.Get("To")
		}
	}
	if reversed {
		from, to = to, from
	}
	m.Apply(sip.With("From", from), sip.With("To", to), sip.With("Call-ID", req.CallID()))
}

// forgeResponse takes a status as Seen.NotAnswered does: a code, a class, or 0 for any final one.
func forgeResponse(req *sip.Message, status string) *sip.Message {
	code, _ := strconv.Atoi(status)
	if code < 100 {
		code = [...]int{486, 183, 200, 302, 486, 500, 603}[code]
	}
	res := sip.NewResponse(req, code)
	if res.ToTag() == "" {
		res.Set("To", res.To().WithTag("mutant").String())
	}
	return res
}

// mandatory has a value for each parameter without which a message cannot be encoded.
var mandatory = map[isup.Type][]isup.Parameter{
	isup.IAM: {
		isup.ConnectionIndicators(0), isup.ForwardIndicators(0), isup.Category(10), isup.Medium(0),
		isup.CalledNumber(isup.E164("+13035550100")),
	},
	isup.ACM: {isup.BackwardIndicators(0)}, isup.CON: {isup.BackwardIndicators(0)},
	isup.REL: {isup.Cause{Value: 16}}, isup.CFN: {isup.Cause{Value: 97}},
	isup.SUS: {isup.Initiator(0)}, isup.RES: {isup.Initiator(0)},
	isup.CPG: {isup.Alerting},
}

func (p *planner) forgeISUP(absent trace.Claim, described []trace.Claim) (trace.Packet, error) {
	model, err := p.model(absent, described)
	if err != nil {
		return trace.Packet{}, err
	}
	forged, reversed := p.along(model)
	frame, _ := m3ua.Decode(model.Data)
	if reversed {
		frame.OPC, frame.DPC = frame.DPC, frame.OPC
	}
	code, _ := strconv.Atoi(absent.Value)
	m, _ := isup.Decode(frame.ISUP) // for its circuit
	m.Type, m.Params = isup.Type(code), nil
	for _, claim := range described {
		if claim.Kind == trace.HasParameter {
			m.Params = append(m.Params, claim.Parameter)
		}
	}
	m.Params = append(m.Params, mandatory[m.Type]...)
	frame.ISUP, err = m.Encode()
	forged.Data = frame.Encode()
	return forged, err
}
