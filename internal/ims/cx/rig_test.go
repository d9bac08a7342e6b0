package cx

import (
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	d "github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

var bob = sip.MustParseURI("sip:bob@home")

// hss is a script in the place of an HSS. It answers each request with the next of its answers, or else with success.
type hss struct {
	*d.Node
	engine   *engine.Engine
	client   d.Link
	answers  []answer
	requests []string
}

type answer struct {
	result d.Result
	fill   func(*d.Builder)
}

func newHSS(t *testing.T) *hss {
	h := &hss{engine: engine.New(1)}
	link := func(name string, number byte) d.Link {
		host := h.engine.AddHost(trace.Node{Name: name, Addr: netip.AddrFrom4([4]byte{192, 0, 2, number})}, name+".home")
		return d.Link{Host: host, Self: d.Peer{Host: host.Domain, Realm: "home", Addr: netip.AddrPortFrom(host.Addr, d.Port)}, Timeout: time.Second}
	}
	h.Node = d.Listen(link("hss", 1), func(r d.Request) error {
		h.requests = append(h.requests, inWords(r.Message))
		next := answer{result: d.Success}
		if len(h.answers) > 0 {
			next, h.answers = h.answers[0], h.answers[1:]
		}
		r.Answer(next.result, next.fill)
		return nil
	})
	h.client = link("client", 2)
	h.client.Server = h.Self
	t.Cleanup(func() { assert.Empty(t, h.engine.Leaks()) })
	return h
}

// inWords is a request's name, and the AVPs that follow those which all requests have.
func inWords(m d.Message) string {
	fields, words := m.Fields(), []string{m.Label()}
	for _, f := range fields[1+slices.IndexFunc(fields, func(f d.Field) bool { return f.Name == "Destination-Realm" }):] {
		words = append(words, strings.TrimSuffix(f.Name+"="+f.Value, "="))
	}
	return strings.Join(words, ", ")
}

func (h *hss) will(result d.Result, fill func(*d.Builder)) {
	h.answers = append(h.answers, answer{result, fill})
}

// asked returns the requests since the last look.
func (h *hss) asked() (requests []string) {
	h.engine.RunFor(time.Millisecond)
	requests, h.requests = h.requests, nil
	return requests
}

// push sends the client a request, and returns its result.
func (h *hss) push(app d.Application, command d.Command, fill func(*d.Builder)) d.Result {
	fill(h.Begin(h.client.Self, app, command, ""))
	m, _ := h.Exchange(h.client.Self)
	return m.Result()
}

func text(code d.Code, value string) func(*d.Builder) {
	return func(b *d.Builder) { b.Text(code, value) }
}
