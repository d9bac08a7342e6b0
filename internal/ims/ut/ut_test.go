package ut

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/ims/xcap"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

const (
	own     = "/app/users/sip:ann@x/doc"
	docType = "application/doc+xml"
	first   = `<top xmlns="urn:d"><a k="1"/></top>`
)

// shelf is a store with one document, which refuses the element <no>.
type shelf struct {
	document *xcap.Document
	changes  int
	amended  bool
}

func (s *shelf) Document(string) (*xcap.Document, string, error) {
	if s.document == nil {
		return nil, "", nil
	}
	return s.document, fmt.Sprintf(`"v%d"`, s.changes), nil
}

func (s *shelf) Replace(_ string, d *xcap.Document) error {
	if d != nil && strings.Contains(d.Text, "<no") {
		return xcap.Conflict(xcap.ConstraintFailure, "no")
	}
	s.document, s.changes, s.amended = d, s.changes+1, false
	return nil
}

func (s *shelf) Amend(user string, d *xcap.Document) error {
	defer func() { s.amended = true }()
	return s.Replace(user, d)
}

type bench struct {
	*engine.Engine
	*Client
	*shelf
	t testing.TB
}

func newBench(tb testing.TB) bench {
	tb.Helper()
	e := engine.New(1)
	host := func(name, addr string) *engine.Host {
		return e.AddHost(trace.Node{Name: name, Addr: netip.MustParseAddr(addr)}, name+".x")
	}
	d, _ := xcap.Parse(first)
	b := bench{e, &Client{Transport: Transport{Host: host("ann", "192.0.2.1")}, Server: host("as", "192.0.2.2"), Login: "ann", Password: "pw"}, &shelf{document: d}, tb}
	users := map[string]*User{"ann": {"ann", "pw"}, "+1": {"ann", "pw"}, "ben": {"ben", "other"}}
	Serve(Config{
		Host: b.Server, Realm: "x", Store: b.shelf, Usage: Usage{"app", "doc", docType, "urn:d"},
		Login: func(name string) *User { return users[name] }, Owner: func(id sip.URI) *User { return users[id.User] },
	})
	return b
}

func (b bench) await(start func(func(*Message, error))) (res *Message, err error) {
	start(func(m *Message, e error) { res, err = m, e })
	b.RunUntil(b.Elapsed()+time.Minute, func() bool { return res != nil || err != nil })
	return res, err
}

// do sends a request whose header fields are given as name, value, name, value.
func (b bench) do(method, target, body string, fields ...string) *Message {
	req := &Message{Method: method, Target: target, Body: body}
	for i := 0; i < len(fields); i += 2 {
		req.Add(fields[i], fields[i+1])
	}
	res, err := b.await(func(done func(*Message, error)) { b.Do(req, done) })
	require.NoError(b.t, err)
	return res
}

func TestAnswers(t *testing.T) {
	const a, k = own + "/~~/top/a", own + "/~~/top/a/@k"
	doc, el, att := []string{"Content-Type", docType}, []string{"content-type", "Application/XCAP-el+xml; charset=utf-8"}, []string{"Content-Type", xcap.AttributeType}
	for _, c := range []struct {
		method, target, body string
		fields               []string
		// want is the status, ETag, Allow and Content-Type, and the start of the body.
		want string
	}{
		{"GET", own, "", nil, `200 "v0"  ` + docType + " " + first},
		{"GET", "http://as.x/app/users/tel%3A+1/doc/%7E%7E/top/p:a%5B1%5D?xmlns(p%3Durn:d)", "", nil, `200 "v0"  application/xcap-el+xml <a k="1"/>`},
		{"GET", k, "", nil, `200 "v0"  application/xcap-att+xml "1"`},
		{"GET", a + "/namespace::*", "", nil, `200 "v0"  application/xcap-ns+xml <a xmlns="urn:d"/>`},
		{"GET", "/xcap-caps/global/index/~~/xcap-caps/auids", "", nil, `200 "1"  application/xcap-el+xml <auids><auid>xcap-caps</auid><auid>app</auid>`},
		{"GET", own, "", []string{"X-3GPP-Intended-Identity", `"tel:+1"`, "If-None-Match", `"v9"`, "If-Match", "*"}, "200"},
		{"GET", a, "", []string{"If-None-Match", `"v9", W/"v0"`}, `304 "v0"`},
		{"HEAD", a, "", []string{"If-None-Match", "*"}, `304 "v0"`},
		{"GET", a, "", []string{"If-Match", `W/"v0"`}, "412"},
		{"GET", a + "/b", "", []string{"If-Match", `"v9"`}, "404"},
		{"PUT", own, "<new/>", doc, `200 "v1"`},
		{"PUT", a, "<a/>", append(el, "If-Match", `"v7"`, "If-Match", `"v0"`), `200 "v1"`},
		{"PUT", a + "/b", "<b/>", append(el, "If-Match", "v0"), `201 "v1"`},
		{"PUT", k, `"2"`, att, `200 "v1"`},
		{"PUT", k + "2", `"2"`, att, `201 "v1"`},
		{"DELETE", a, "", nil, `200 "v1"`},
		{"DELETE", own, "", nil, "200   "},
		{"PUT", a, "<a/>", append(el, "If-Match", `"v9"`), "412"},
		{"DELETE", a, "", []string{"If-Match", `"v9"`}, "412"},
		{"PUT", a + "/b", "<b/>", append(el, "If-None-Match", "*"), "412"},
		{"PUT", own, "<no/>", doc, "409   application/xcap-error+xml <?xml"},
		{"PUT", own, "<open>", doc, "409"},
		{"DELETE", own + "/~~/top", "", nil, "409"},
		{"PUT", own, strings.Repeat(" ", xcap.MaxSize+1), doc, "413   text/plain; charset=utf-8 the body is larger than 8 MiB"},
		{"PUT", own, "<new/>", el, "415"},
		{"PUT", k, `"2"`, nil, "415"},
		{"PUT", own, "<new/>", append(doc, "Content-Encoding", "gzip"), "415"},
		{"POST", own, "", nil, "405  GET, HEAD, PUT, DELETE text/plain"},
		{"DELETE", a + "/namespace::*", "", nil, "405  GET, HEAD text/plain"},
		{"PUT", "/xcap-caps/global/index", "", nil, "405  GET, HEAD text/plain"},
		{"GET", "/app/users/sip:ben@x/doc", "", nil, "403"},
		{"GET", own, "", []string{"X-3GPP-Intended-Identity", "sip:ben@x"}, "403"},
		{"GET", own, "", []string{"X-3GPP-Intended-Identity", "nobody"}, "403"},
		{"GET", "/app/users/sip:cy@x/doc", "", nil, "404"},
		{"GET", "/app/users/ann/doc", "", nil, `404   text/plain; charset=utf-8 no user has the public identity "ann"; write it like sip:ann@x`},
		{"GET", "/other/users/sip:ann@x/doc", "", nil, "404"},
		{"GET", "/app/global/doc", "", nil, "404"},
		{"GET", "/app/people/sip:ann@x/doc", "", nil, "404"},
		{"GET", "/xcap-caps/users/sip:ann@x/index", "", nil, "404"},
		{"GET", "/xcap-caps/global/doc", "", nil, "404"},
		{"GET", "/app/global/index", "", nil, "404"},
		{"GET", own + "2", "", nil, "404"},
		{"GET", "/", "", nil, "404   text/plain; charset=utf-8 a user's document is at /app/users/PUBLIC-IDENTITY/doc"},
		{"DELETE", own + "/~~", "", nil, "404"},
		{"GET", own + "/~~/p:top", "", nil, "400"},
		{"GET", own + "/~~/%zz", "", nil, "400"},
	} {
		b := newBench(t)
		res := b.do(c.method, c.target, c.body, c.fields...)
		got := fmt.Sprint(res.Status, " ", res.Get("ETag"), " ", res.Get("Allow"), " ", res.Get("Content-Type"), " ", res.Body)
		assert.True(t, strings.HasPrefix(got, c.want), "%s %s %v: %s", c.method, c.target, c.fields, got)
		assert.Equal(t, "no-cache", res.Get("Cache-Control"))
		if changes := res.Status < 300 && c.method != "GET"; assert.Equal(t, changes, b.changes == 1) && changes {
			assert.Equal(t, c.target != own, b.amended)
		}
	}
}

func TestADeletedDocumentCanBePutAgain(t *testing.T) {
	b := newBench(t)
	head := b.do("HEAD", own, "")
	assert.Equal(t, []string{`"v0"`, ""}, []string{head.Get("ETag"), head.Body})
	packets := b.Trace.Packets
	assert.NotContains(t, string(packets[len(packets)-1].Data), "Content-Length")
	b.do("DELETE", own, "")
	assert.Equal(t, 404, b.do("GET", own, "").Status)
	assert.Equal(t, 404, b.do("DELETE", own, "").Status)
	assert.Equal(t, "no-parent", b.do("PUT", own+"/~~/top", "<top/>", "Content-Type", xcap.ElementType).Gist())
	assert.Equal(t, 412, b.do("PUT", own, first, "Content-Type", docType, "If-Match", "*").Status)
	assert.Equal(t, "201 Created", b.do("PUT", own, first, "Content-Type", docType, "If-None-Match", "*").Label())
}

func TestCredentials(t *testing.T) {
	b := newBench(t)
	send := func(authorization string) (int, aka.Challenge) {
		req := (&Message{Method: "GET", Target: own}).Add("Authorization", authorization)
		res, err := b.await(func(done func(*Message, error)) { b.Send(b.Server.Addr, req, done) })
		require.NoError(t, err)
		challenge, _ := aka.ParseChallenge(res.Get("WWW-Authenticate"))
		return res.Status, challenge
	}
	answer := func(c aka.Challenge, user, password, uri string, count int) string {
		cred, err := c.Answer(user, []byte(password), aka.Request{Method: "GET", URI: uri, CNonce: "c", NC: count})
		require.NoError(t, err)
		status, next := send(cred.String())
		return fmt.Sprint(status, next.Stale)
	}
	status, c := send("Basic YW5uOnB3")
	issued := b.Elapsed() - time.Millisecond
	assert.Equal(t, "401 false", fmt.Sprint(status, c.Stale))
	otherRealm, noQOP, unknown := c, c, c
	otherRealm.Realm, noQOP.QOP, unknown.Nonce = "y", nil, "n"
	assert.Equal(t, "401 false", answer(c, "ann", "other", own, 1))
	assert.Equal(t, "401 false", answer(c, "cy", "pw", own, 1))
	assert.Equal(t, "401 false", answer(otherRealm, "ann", "pw", own, 1))
	assert.Equal(t, "401 false", answer(noQOP, "ann", "pw", own, 1))
	assert.Equal(t, "401 true", answer(unknown, "ann", "pw", own, 1))
	assert.Equal(t, "400 false", answer(c, "ann", "pw", own+"/~~/top", 1))
	assert.Equal(t, "200 false", answer(c, "ann", "pw", "http://as.x/app/users/sip%3Aann@x/doc", 1))
	assert.Equal(t, "401 true", answer(c, "ann", "pw", own, 1))
	b.RunUntil(issued+5*time.Minute-3*time.Millisecond, nil)
	assert.Equal(t, "200 false", answer(c, "ann", "pw", own, 2))
	assert.Equal(t, "401 true", answer(c, "ann", "pw", own, 3))

	_, c = send("")
	_, next := send("")
	for range 1022 {
		send("")
	}
	assert.Equal(t, "200 false", answer(c, "ann", "pw", own, 1))
	send("")
	assert.Equal(t, "200 false", answer(next, "ann", "pw", own, 1))
	assert.Equal(t, "401 true", answer(c, "ann", "pw", own, 2))
	assert.Equal(t, "401 true", answer(next, "ann", "pw", own, 2), "that challenge has ousted the next oldest")
}

func TestAURIThatNamesNoDocumentIsSignedOnlyAsItIsWritten(t *testing.T) {
	assert.True(t, sameTarget("/a", "/a"))
	assert.False(t, sameTarget("/a", "/b"))
	assert.False(t, sameTarget("/a", "//global/"))
}

func TestABodyOfTheLargestSizeIsJudgedByItsContent(t *testing.T) {
	body := "<>" + strings.Repeat(" ", 8<<20-2)
	assert.Equal(t, "not-well-formed", newBench(t).do("PUT", own, body, "Content-Type", docType).Gist())
}

func TestCredentialsWithBareQuotesAreRead(t *testing.T) {
	b := newBench(t)
	b.Fault = func(p *trace.Packet) { p.Data = []byte(strings.ReplaceAll(string(p.Data), `\"`, `"`)) }
	assert.Equal(t, `<a k="1"/>`, b.do("GET", own+`/~~/top/a[@k="1"]`, "").Body)
	assert.Contains(t, string(b.Trace.Packets[2].Data), `[@k="1"]",`)
}

func TestAClientIsChallengedOnlyWhenItMustBe(t *testing.T) {
	b := newBench(t)
	packets := func(status int) int {
		before := len(b.Trace.Packets)
		assert.Equal(t, status, b.do("GET", own, "").Status)
		return len(b.Trace.Packets) - before
	}
	assert.Equal(t, 4, packets(200))
	assert.Equal(t, 2, packets(200))
	b.RunFor(nonceLife)
	assert.Equal(t, 4, packets(200))
	b.Password = "wrong"
	assert.Equal(t, 2, packets(401))
	assert.Empty(t, b.Leaks())
	assert.True(t, strings.HasPrefix(string(b.Trace.Packets[0].Data), "GET "+own+" HTTP/1.1\r\nHost: as.x\r\n\r\n"))
	assert.Equal(t, "192.0.2.2:80", b.Trace.Packets[0].Dst.String())
}

func TestAClientGivesUp(t *testing.T) {
	b := newBench(t)
	get := func(done func(*Message, error)) { b.Do(&Message{Method: "GET", Target: own}, done) }
	b.Fault = func(p *trace.Packet) { p.Lost = true }
	_, err := b.await(get)
	assert.EqualError(t, err, "the Ut server did not answer")
	assert.Equal(t, 10*time.Second, b.Elapsed())

	b.Fault = nil
	b.Server.ListenHTTP(func(p *trace.Packet) {
		stale := (&Message{Status: 401}).Add("WWW-Authenticate", `Digest realm="x", nonce="n", stale=true`)
		require.NoError(t, b.Server.SendHTTP(engine.FlowOf(p), stale.Bytes()))
	})
	assert.Equal(t, 401, b.do("GET", own, "").Status)
	assert.Len(t, b.Trace.Packets, 1+6)

	b.Server.Crash()
	_, err = b.await(get)
	assert.ErrorIs(t, err, engine.ErrRefused)
}

func TestMessagesThatAreNotHTTP(t *testing.T) {
	for text, want := range map[string]string{
		"INVITE sip:x SIP/2.0\r\n\r\n":                   "starts no HTTP message",
		"GET / HTTP/1.1\r\nA: b\nC: d\r\n\r\n":           "is no header field",
		"GET / HTTP/1.1":                                 "not as long",
		"PUT / HTTP/1.1\r\nContent-Length: 2\r\n\r\nabc": "not as long",
	} {
		_, err := Parse([]byte(text))
		assert.ErrorContains(t, err, want)
	}
}

func TestATargetSurvivesItsEncoding(t *testing.T) {
	want := Target{AUID: "app", User: "sip:a/b?@x", File: "doc", Selector: `top/p:a[@k="é /%"]/namespace::*`, Query: "xmlns(p=http://x/y)"}
	assert.Equal(t, "/app/users/sip:a%2Fb%3F@x/doc/~~/top/p:a%5B@k=%22%C3%A9%20/%25%22%5D/namespace::*?xmlns(p=http://x/y)", want.String())
	got, err := ParseTarget(want.String())
	require.NoError(t, err)
	assert.Equal(t, want, got)
}

// Whatever a known user sends is answered, with a response that parses.
func FuzzServer(f *testing.F) {
	f.Add([]byte("PUT " + own + "/~~/top/a HTTP/1.1\r\nContent-Type: application/xcap-el+xml\r\nContent-Length: 4\r\n\r\n<a/>"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if req, err := Parse(data); err == nil && req.Status == 0 {
			b := newBench(t)
			res, err := b.await(func(done func(*Message, error)) { b.Do(req, done) })
			require.NoError(t, err)
			assert.Contains(t, reasons, res.Status)
			_ = req.Gist() + res.Gist()
		}
	})
}
