package uas_test

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/uas"
	"github.com/imsbox/imsbox/sip"
)

var phone = uas.Capabilities{
	Name:    "the phone",
	Methods: []sip.Method{sip.INVITE, sip.ACK, sip.CANCEL, sip.MESSAGE, sip.SUBSCRIBE},
	Options: []string{"100rel"}, Tolerated: []string{"sec-agree"}, Events: []string{"reg"},
	Bodies: []uas.Body{uas.SDP, {Type: "text/*", In: []sip.Method{sip.MESSAGE}}},
}

type refusal struct{ sip.Message }

func (r *refusal) Reject(status int, _, why string, edits ...sip.Edit) {
	r.Apply(edits...).Status, r.Reason = status, why
}

func part(mediaType, disposition string) sip.Part {
	p := sip.Part{Type: mediaType, Body: []byte("x")}
	if disposition != "" {
		p.Headers = []sip.Header{{Name: "Content-Disposition", Value: disposition}}
	}
	return p
}

func multi(subtype, disposition string, parts ...sip.Part) sip.Part {
	var m sip.Message
	m.SetParts(parts...)
	p := part(strings.Replace(m.Get("Content-Type"), "mixed", subtype, 1), disposition)
	p.Body = m.Body
	return p
}

func body(p sip.Part) sip.Edit { return func(m *sip.Message) { m.SetParts(p) } }

func TestRequestsAreInspected(t *testing.T) {
	const optional = "render;handling=optional"
	sdp, odd := part(sip.TypeSDP, ""), part("application/x-odd", "")
	deep := sdp
	for range 9 {
		deep = multi("mixed", "", deep, sdp)
	}
	as := func(method sip.Method, edits ...sip.Edit) sip.Edit {
		return func(m *sip.Message) { m.Apply(edits...).Method = method }
	}
	for name, c := range map[string]struct {
		edit         sip.Edit
		status       int
		field, value string
	}{
		"known method":            {as(sip.PUBLISH), 405, "Allow", "INVITE, ACK, CANCEL, MESSAGE, SUBSCRIBE"},
		"unknown method":          {as("DANCE", sip.With("Require", "x")), 501, "Allow", "INVITE, ACK, CANCEL, MESSAGE, SUBSCRIBE"},
		"scheme":                  {edit: func(m *sip.Message) { m.URI = sip.MustParseURI("mailto:a@b") }, status: 416},
		"options":                 {sip.With("Require", "100REL, x", "sec-agree, y"), 420, "Unsupported", "x, y"},
		"type":                    {body(odd), 415, "Accept", "application/sdp, text/*, multipart/mixed, multipart/alternative"},
		"type out of context":     {edit: body(part("text/plain", "")), status: 415},
		"type in context":         {edit: as(sip.MESSAGE, body(part("Text/HTML;charset=utf-8", "")))},
		"optional type":           {edit: body(part("application/x-odd", "signal; Handling=Optional"))},
		"disposition":             {edit: body(part(sip.TypeSDP, "early-session")), status: 415},
		"encoding":                {as(sip.INVITE, body(sdp), sip.With("Content-Encoding", "gzip")), 415, "Accept-Encoding", "identity"},
		"no type":                 {edit: func(m *sip.Message) { m.Body = []byte("x") }, status: 400},
		"required part":           {edit: body(multi("mixed", "", sdp, odd)), status: 415},
		"optional part":           {edit: body(multi("mixed", "", sdp, part("application/x-odd", optional)))},
		"unknown subtype":         {edit: body(multi("odd", "", sdp, odd)), status: 415},
		"one alternative":         {edit: body(multi("alternative", "", sdp, odd))},
		"no alternative":          {edit: body(multi("alternative", "", odd, part("application/x-odd", optional))), status: 415},
		"nested alternative":      {edit: body(multi("mixed", "", part("a/b", optional), multi("alternative", "", odd, sdp)))},
		"nested required part":    {edit: body(multi("mixed", "", sdp, multi("mixed", "", odd, odd))), status: 415},
		"optional multipart":      {edit: body(multi("mixed", "", sdp, multi("mixed", optional, odd, odd)))},
		"broken multipart":        {edit: body(part("multipart/mixed;boundary=b", "")), status: 400},
		"nested too deep":         {edit: body(deep), status: 400},
		"SDP not accepted":        {edit: sip.With("Accept", "text/plain"), status: 406},
		"SDP accepted by range":   {edit: sip.With("Accept", "text/plain, application/*")},
		"SDP excepted from range": {edit: sip.With("Accept", "application/sdp;q=0, */*"), status: 406},
		"event":                   {as(sip.SUBSCRIBE, sip.With("Event", "presence")), 489, "Allow-Events", "reg"},
		"known event":             {edit: as(sip.SUBSCRIBE, sip.With("Event", "reg;id=1"))},
	} {
		t.Run(name, func(t *testing.T) {
			var r refusal
			passed := phone.Inspect(sip.NewRequest(sip.INVITE, sip.MustParseURI("sip:b@b")).Apply(c.edit), &r)
			assert.Equal(t, c.status == 0, passed)
			assert.Equal(t, c.status, r.Status)
			assert.Equal(t, c.value, r.Get(c.field))
		})
	}
}

// RFC 3261 8.2.2.2.
func TestARequestIsMergedWhileItsFirstTransactionLasts(t *testing.T) {
	for manyUsers, want := range map[bool][]int{false: {200, 482, 482, 200}, true: {200, 482, 200, 200}} {
		e := engine.New(1)
		a := dialog.New(e.AddHost(trace.Node{Name: "a", Addr: netip.MustParseAddr("192.0.2.1")}, ""))
		b := dialog.New(e.AddHost(trace.Node{Name: "b", Addr: netip.MustParseAddr("192.0.2.2")}, ""))
		capabilities := phone
		capabilities.ManyUsers = manyUsers
		b.Capabilities, b.OnRequest = &capabilities, func(in *dialog.Incoming) { in.Reply(200) }
		req := a.NewRequest(sip.MESSAGE, b.URI(""), sip.Address{URI: a.URI("")}, sip.Address{URI: b.URI("")})
		var got []int
		for _, user := range []string{"x", "x", "y", "x"} {
			req.URI.User = user
			a.Send(req.Clone(), func(res *sip.Message, _ *dialog.Dialog) { got = append(got, res.Status) })
			e.RunFor(11 * time.Second)
		}
		assert.Equal(t, want, got)
	}
}

// RFC 3261 11.2
func TestWhatANodeSaysOfItself(t *testing.T) {
	describe := func(c uas.Capabilities) string { return (&sip.Message{Status: 200}).Apply(c.Describe).String() }
	twice := phone
	twice.Bodies = []uas.Body{uas.SDP, uas.SDP}
	assert.Equal(t, "SIP/2.0 200 OK\r\nAllow: INVITE, ACK, CANCEL, MESSAGE, SUBSCRIBE\r\nAccept: application/sdp, multipart/mixed, multipart/alternative\r\n"+
		"Accept-Encoding: identity\r\nAccept-Language: *\r\nSupported: 100rel\r\nAllow-Events: reg\r\nContent-Length: 0\r\n\r\n", describe(twice))
	assert.Equal(t, "SIP/2.0 200 OK\r\nAllow: \r\nAccept: \r\nAccept-Encoding: identity\r\nAccept-Language: *\r\nSupported: \r\nContent-Length: 0\r\n\r\n", describe(uas.Capabilities{}))
}

// RFC 3261 20.1
func TestTheMostSpecificRangeOfAcceptDecides(t *testing.T) {
	for value, want := range map[string]bool{
		"": false, "*/*": true, "TEXT/*;q=0.1": true, "text/plain;q=x": true, "texts/*": false, "text/plain*": false, "***": false,
		"*/*;q=0, text/*": true, "*/*, text/plain;q=0": false, "text/plain, text/plain;q=0": true,
	} {
		assert.Equal(t, want, uas.Accepts(new(sip.Message).Apply(sip.With("Accept", value)), "text/plain"), value)
	}
}

func TestRequestsAtTheEdgeOfWhatIsTaken(t *testing.T) {
	node := uas.Capabilities{Methods: []sip.Method{sip.INVITE}, Bodies: []uas.Body{{Type: "a/b", Dispositions: []string{"icon"}}, {Type: sip.TypeSDP}}}
	known := part("a/b", "")
	deep := known
	for range 8 {
		deep = multi("mixed", "", deep, known)
	}
	coded := func(name, coding string) sip.Edit {
		return func(m *sip.Message) { m.Apply(body(known)).Set(name, coding) }
	}
	for name, c := range map[string]struct {
		edit   sip.Edit
		status int
	}{
		"tel":                      {func(m *sip.Message) { m.URI = sip.Tel("+1") }, 0},
		"urn":                      {func(m *sip.Message) { m.URI = sip.MustParseURI("urn:service:sos") }, 0},
		"one unknown option":       {sip.With("Require", "x"), 420},
		"a re-INVITE's Accept":     {func(m *sip.Message) { m.Apply(sip.With("To", "<sip:b>;tag=1"), sip.With("Accept", "a/b")) }, 0},
		"a further disposition":    {body(part("a/b", "Icon")), 0},
		"a usual one":              {body(part("a/b", "render")), 0},
		"one that is SDP's":        {body(part("a/b", "session")), 415},
		"SDP with its own":         {body(part(sip.TypeSDP, "session")), 0},
		"identity":                 {coded("Content-Encoding", "Identity"), 0},
		"binary":                   {coded("Content-Transfer-Encoding", "binary"), 0},
		"base64":                   {coded("Content-Transfer-Encoding", "base64"), 415},
		"eight deep":               {body(deep), 0},
		"an empty inner multipart": {body(multi("mixed", "", known, sip.Part{Type: "multipart/mixed"})), 400},
	} {
		var r refusal
		assert.Equal(t, c.status == 0, node.Inspect(sip.NewRequest(sip.INVITE, sip.MustParseURI("sip:b@b")).Apply(c.edit), &r), name)
		assert.Equal(t, c.status, r.Status, name)
	}
}

func TestARefusalNamesWhatCannotBeRead(t *testing.T) {
	deep := part(sip.TypeSDP, "")
	for range 9 {
		deep = multi("mixed", "", deep, part(sip.TypeSDP, ""))
	}
	for want, p := range map[string]sip.Part{
		"of type a/b in this INVITE": part("a/b", ""), "of type application/sdp with the disposition icon": part(sip.TypeSDP, "icon"), "that is nested more than 8 deep": deep,
	} {
		var r refusal
		phone.Inspect(sip.NewRequest(sip.INVITE, sip.Tel("+1")).Apply(body(p)), &r)
		assert.Equal(t, "the phone cannot read a body "+want, r.Reason)
	}
}

// RFC 3261 8.2
func TestARequestThatFailsAnyStepIsNotAdmitted(t *testing.T) {
	e := engine.New(1)
	a := dialog.New(e.AddHost(trace.Node{Name: "a", Addr: netip.MustParseAddr("192.0.2.1")}, ""))
	b := dialog.New(e.AddHost(trace.Node{Name: "b", Addr: netip.MustParseAddr("192.0.2.2")}, ""))
	admitted := 0
	b.Capabilities, b.OnRequest = &phone, func(*dialog.Incoming) { admitted++ }
	good := a.NewRequest(sip.MESSAGE, b.URI(""), sip.Address{URI: a.URI("")}, sip.Address{URI: b.URI("")})
	other := func(method sip.Method, scheme string) *sip.Message {
		req := a.NewRequest(method, b.URI(""), good.From(), good.To())
		req.URI.Scheme = scheme
		return req
	}
	var refusals []int
	for _, req := range []*sip.Message{good.Clone(), good, other(sip.PUBLISH, "sip"), other(sip.MESSAGE, "sips"), other(sip.SUBSCRIBE, "sip")} {
		a.Send(req, func(res *sip.Message, _ *dialog.Dialog) { refusals = append(refusals, res.Status) })
	}
	e.RunFor(time.Second)
	assert.Equal(t, []int{482, 405, 416, 489}, refusals)
	assert.Equal(t, 1, admitted)
}
