package fault

import (
	"bytes"
	"strconv"

	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/ss7/m3ua"
	"github.com/imsbox/imsbox/topology"
)

// rule is a rule in force.
type rule struct {
	topology.FaultRule
	matched int
}

// picks counts a packet that matches, and reports whether it is one to hit.
func (r *rule) picks(p *trace.Packet) bool {
	spent := r.Nth > 0 && r.matched >= r.Nth
	if spent || r.From != "" && !is(r.From, p.From) || r.To != "" && !is(r.To, p.To) || !r.names(p) {
		return false
	}
	r.matched++
	return r.Nth == 0 || r.matched == r.Nth
}

func (r *rule) names(p *trace.Packet) bool {
	if r.Message == "" {
		return true
	}
	if p.Diameter {
		m, _ := diameter.Parse(p.Data) // The header will do.
		return m.Name() == r.Message
	}
	if p.HTTP { // A status is always that of SIP.
		return bytes.HasPrefix(p.Data, []byte(r.Message+" "))
	}
	if p.Transport == trace.SCTP {
		m, err := m3ua.DecodeISUP(p.Data)
		return err == nil && m.Type.String() == r.Message
	}
	m, err := p.SIP()
	if err != nil {
		return false
	}
	if m.IsRequest() {
		return r.Message == string(m.Method)
	}
	status := strconv.Itoa(m.Status)
	return r.Message == status || r.Message == status+" "+string(m.Method)
}

func (r *rule) rewriteAVP(p *trace.Packet) {
	m, err := diameter.Parse(p.Data)
	code, known := diameter.Named(r.Header, m.Application)
	if err != nil || !known {
		return
	}
	if data, err := diameter.Set(m, code, r.Value); err == nil {
		p.Data, p.Forged = data, true
		note(p, "rewritten")
	}
}

func (r *rule) apply(p *trace.Packet) {
	if r.Drop {
		lose(p, "dropped")
	}
	delay(p, r.Delay)
	if p.Lost || p.Transport == trace.SCTP || r.Header == "" && r.Edit == nil {
		return
	}
	if p.Diameter {
		r.rewriteAVP(p)
		return
	}
	m, err := p.SIP()
	if err != nil {
		return
	}
	if r.Value != "" {
		m.Set(r.Header, r.Value)
	} else if r.Header != "" {
		m.Del(r.Header)
	}
	if r.Edit != nil {
		m = m.Clone().Apply(r.Edit)
	}
	p.Data, p.Forged = m.Bytes(), true
	note(p, "rewritten")
}
