package tests

import (
	"fmt"
	"maps"
	"strconv"
	"strings"
	"testing"

	sipgo "github.com/emiago/sipgo/sip"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/catalogue"
	"github.com/imsbox/imsbox/internal/command/runner"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/internal/testkit/need"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// The nodes read each other by a short cut, so they could agree on a dialect. Here
// sipgo, with all its header parsers, reads whatever they write.
func TestSipgoReadsEveryMessageOfTheCatalogueAsWeDo(t *testing.T) {
	t.Parallel()
	parser, seen, compared := sipgo.NewParser(), map[string]bool{}, map[string]int{}
	for o := range (runner.Runner{Network: topology.Default(), Seed: 1}).All(need.Sample(t, 6, runner.Jobs(catalogue.All()))) {
		for _, p := range o.Trace.Packets {
			if p.Protocol() != trace.SIP || seen[string(p.Data)] {
				continue
			}
			seen[string(p.Data)] = true
			ours, err := p.SIP()
			require.NoError(t, err, "%s\n%s", o.Job.Name(), p.Data)
			theirs, err := parser.ParseSIP(p.Data)
			require.NoError(t, err, "%s\n%s", o.Job.Name(), p.Data)

			want := asSipgoReads(theirs)
			if got := asWeRead(ours); !maps.Equal(want, got) {
				assert.Equal(t, want, got, "%s\n%s", o.Job.Name(), p.Data)
			}
			for name := range want {
				compared[name]++
			}
		}
	}
	for name := range ourReaders {
		assert.NotZero(t, compared[name], "no message has %s", name)
	}
	t.Logf("%d distinct messages; with each field: %v", len(seen), compared)
}

// A reading is a message's parts by name, each taken apart and written in one way.
type reading map[string]string

func (r reading) add(name, value string) { r[name] += value + "\n" }

// ourReaders has each header field that sipgo takes apart, but for Content-Length,
// which shows in the body.
var ourReaders = map[string]func(value string) string{
	"from": ourAddress, "to": ourAddress, "contact": ourAddress, "route": ourAddress, "record-route": ourAddress,
	"refer-to": ourAddress, "referred-by": ourAddress, "via": ourVia,
	"call-id": strings.TrimSpace, "cseq": nil, "max-forwards": nil, "content-type": strings.TrimSpace,
}

func asWeRead(m *sip.Message) reading {
	r := reading{"body": string(m.Body), "start": fmt.Sprint(m.Status, m.Reason)}
	if m.IsRequest() {
		r["start"] = strings.ToUpper(string(m.Method)) + ourURI(m.URI) // sipgo folds it.
	}
	r.add("cseq", strconv.Itoa(m.CSeq())+string(m.Method))
	if hops, ok := m.Int("Max-Forwards"); ok {
		r.add("max-forwards", strconv.Itoa(hops))
	}
	for name, read := range ourReaders {
		for _, value := range m.Values(name) {
			if read != nil {
				r.add(name, read(value))
			}
		}
	}
	for _, h := range m.Headers {
		if _, known := ourReaders[strings.ToLower(h.Name)]; !known {
			r.add(h.Name, h.Value)
		}
	}
	return r
}

func ourAddress(value string) string {
	if value == "*" {
		return value // A Contact that stands for all (RFC 3261 10.2.2).
	}
	a, err := sip.ParseAddress(value)
	if err != nil {
		return err.Error()
	}
	return parts(a.Name, ourURI(a.URI), ourParams(a.Params))
}

func ourURI(u sip.URI) string {
	if !u.IsSIP() {
		return u.String() // sipgo takes no other apart.
	}
	return parts(u.Scheme, u.User, u.Host, strconv.Itoa(u.Port), ourParams(u.Params), u.Headers)
}

func ourVia(value string) string {
	v, err := stack.ParseVia(value)
	if err != nil {
		return err.Error()
	}
	return parts(v.Transport, v.Host, strconv.Itoa(int(v.Port)), ourParams(v.Params))
}

func ourParams(params sip.Params) string {
	var all []string
	for name, value := range params.All() {
		if strings.Contains(value, ";") {
			break // sipgo splits a quoted value there, such as a GRUU, and so misreads the rest.
		}
		all = append(all, name, value)
	}
	return parts(all...)
}

func parts(all ...string) string { return "(" + strings.Join(all, "|") + ")" }

func asSipgoReads(m sipgo.Message) reading {
	r := reading{"body": string(m.Body())}
	var headers []sipgo.Header
	switch m := m.(type) {
	case *sipgo.Request:
		r["start"], headers = string(m.Method)+sipgoURI(m.Recipient), m.Headers()
	case *sipgo.Response:
		r["start"], headers = fmt.Sprint(m.StatusCode, m.Reason), m.Headers()
	}
	for _, header := range headers {
		name := strings.ToLower(header.Name())
		switch h := header.(type) {
		case *sipgo.FromHeader:
			r.add(name, sipgoAddress(h.DisplayName, h.Address, h.Params))
		case *sipgo.ToHeader:
			r.add(name, sipgoAddress(h.DisplayName, h.Address, h.Params))
		case *sipgo.ContactHeader:
			r.add(name, sipgoAddress(h.DisplayName, h.Address, h.Params))
		case *sipgo.ReferredByHeader:
			r.add(name, sipgoAddress(h.DisplayName, h.Address, h.Params))
		case *sipgo.ReferToHeader:
			r.add(name, sipgoAddress("", h.Address, nil))
		case *sipgo.RouteHeader:
			r.add(name, sipgoAddress("", h.Address, nil))
		case *sipgo.RecordRouteHeader:
			r.add(name, sipgoAddress("", h.Address, nil))
		case *sipgo.ViaHeader:
			r.add(name, parts(h.Transport, h.Host, strconv.Itoa(h.Port), sipgoParams(h.Params)))
		case *sipgo.CSeqHeader:
			r.add(name, fmt.Sprint(h.SeqNo, h.MethodName))
		case *sipgo.CallIDHeader, *sipgo.MaxForwardsHeader, *sipgo.ContentTypeHeader:
			r.add(name, h.Value())
		case *sipgo.ContentLengthHeader:
		default:
			r.add(h.Name(), h.Value())
		}
	}
	return r
}

func sipgoAddress(name string, uri sipgo.Uri, params sipgo.HeaderParams) string {
	if uri.Wildcard {
		return "*"
	}
	return parts(name, sipgoURI(uri), sipgoParams(params))
}

func sipgoURI(u sipgo.Uri) string {
	if u.Scheme != "sip" && u.Scheme != "sips" {
		return u.String()
	}
	return parts(u.Scheme, u.User, u.Host, strconv.Itoa(u.Port), sipgoParams(u.UriParams), u.Headers.ToString('&'))
}

func sipgoParams(params sipgo.HeaderParams) string {
	var all []string
	for _, p := range params {
		if strings.Count(p.V, `"`)%2 == 1 {
			break // See ourParams.
		}
		all = append(all, p.K, p.V)
	}
	return parts(all...)
}
