package topology

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/value"

	"github.com/imsbox/imsbox/internal/diag"
)

// MCIDInterworking is what an MGCF does with a request for the caller's
// identity, be it an ISUP IDR or an INFO with an mcid body.
type MCIDInterworking string

// The ways in which an MGCF treats such a request.
const (
	// InterworkMCID passes it to the other side, and the response back.
	InterworkMCID MCIDInterworking = "interwork"
	// DeclineMCID responds that the identity is not included.
	DeclineMCID MCIDInterworking = "decline"
	// IgnoreMCID sends no response, so that the asker's timer expires.
	IgnoreMCID MCIDInterworking = "ignore"
)

// ISUPTimers are the timers of Q.764 annex A and TS 29.163. Zero stands for the default.
type ISUPTimers struct {
	// T1 repeats a REL or RSC that is not confirmed: 15 s to 1 min. Default: 15 s.
	T1 time.Duration `yaml:"t1"`
	// T5 gives up on a REL and resets the circuit: 5 to 15 min. Default: 5 min.
	T5 time.Duration `yaml:"t5"`
	// T7 waits for the ACM: 20 to 30 s. Default: 20 s.
	T7 time.Duration `yaml:"t7"`
	// T9 waits for the answer: 90 s to 3 min. Default: 90 s.
	T9 time.Duration `yaml:"t9"`
	// T39 is how long the exchange waits for an IRS: 4 to 15 s. Default: 4 s.
	T39 time.Duration `yaml:"t39"`
	// TiW2 is how long the MGCF waits for a 180 before it sends an ACM without
	// one: 4 to 20 s, and less than T7. Default: 4 s.
	TiW2 time.Duration `yaml:"tiw2"`
}

// WithMGCF changes the MGCF of that name, which must exist.
func WithMGCF(name string, change func(*MGCF)) Option {
	return func(n *Network) error {
		var names []string
		for _, o := range n.Operators {
			for i := range o.MGCFs {
				if o.MGCFs[i].Name == name {
					change(&o.MGCFs[i])
					return nil
				}
				names = append(names, o.MGCFs[i].Name)
			}
		}
		return fmt.Errorf("there is no MGCF %s; %s", diag.Quote(name), diag.Suggest(name, names))
	}
}

// mostCircuits is what the 12 bits of a CIC can number, from 1.
const mostCircuits = 4095

func gateways(n *Network, c *checker) {
	for i, o := range n.Operators {
		for j := range o.MGCFs {
			m, path := &o.MGCFs[j], item(item("operators", i)+".mgcfs", j)
			m.Circuits = cmp.Or(m.Circuits, 30)
			if m.Circuits < 1 || m.Circuits > mostCircuits {
				c.add(path+".circuits", fmt.Sprintf("%d is out of range", m.Circuits), fmt.Sprintf("use 1 to %d", mostCircuits))
			}
			m.Country = cmp.Or(m.Country, "+1")
			if code, plus := strings.CutPrefix(string(m.Country), "+"); !plus || !value.HasDigits(code, 1, 3) {
				c.add(path+".country", diag.Quote(string(m.Country))+" is not a country code", "write a plus and up to 3 digits")
			}
			m.MCID = cmp.Or(m.MCID, InterworkMCID)
			oneOf(c, path+".mcid", "MCID interworking", m.MCID, InterworkMCID, DeclineMCID, IgnoreMCID)
			m.Timers.complete(c, path+".timers.")
		}
	}
}

// complete gives each timer the low end of its range by default.
func (t *ISUPTimers) complete(c *checker, path string) {
	for _, timer := range []struct {
		key         string
		value       *time.Duration
		least, most time.Duration
	}{
		{"t1", &t.T1, 15 * time.Second, time.Minute},
		{"t5", &t.T5, 5 * time.Minute, 15 * time.Minute},
		{"t7", &t.T7, 20 * time.Second, 30 * time.Second},
		{"t9", &t.T9, 90 * time.Second, 3 * time.Minute},
		{"t39", &t.T39, 4 * time.Second, 15 * time.Second},
		{"tiw2", &t.TiW2, 4 * time.Second, 20 * time.Second},
	} {
		*timer.value = cmp.Or(*timer.value, timer.least)
		c.between(path+timer.key, *timer.value, timer.least, timer.most)
	}
	if t.TiW2 >= t.T7 && !c.reported[path+"t7"] {
		c.add(path+"tiw2", "the exchange's T7 would expire before the ACM came", "make it less than t7")
	}
}
