package ut

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/xcap"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

const clauseServer = "RFC 4825 8"

// Config is what a server is built from.
type Config struct {
	Host  *engine.Host
	Realm string
	Usage Usage
	Store Store
	// Login returns the user with that name in digest, and Owner the one with that public identity; or nil.
	Login func(name string) *User
	Owner func(identity sip.URI) *User
}

// User is a subscriber.
type User struct{ Name, Password string }

// Store keeps the documents, and judges each new one. Its errors are *xcap.Error.
type Store interface {
	// Document returns a user's document and its entity tag, or neither.
	Document(user string) (d *xcap.Document, etag string, err error)
	// Replace takes a new document, or nil to delete it. Amend takes one made from the present one.
	Replace(user string, d *xcap.Document) error
	Amend(user string, d *xcap.Document) error
}

type server struct {
	Config
	nonces map[string]*nonce
	issued []string // the nonces, oldest first
}

// Serve runs an XCAP server on a host.
func Serve(config Config) {
	s := &server{Config: config, nonces: map[string]*nonce{}}
	s.Host.ListenHTTP(s.receive)
}

func (s *server) receive(p *trace.Packet) {
	var res *Message
	switch req, err := Parse(p.Data); {
	case err != nil:
		p.Problem = err.Error()
		res = s.refuse(clauseServer, xcap.Refusal(400, "%v", err))
	case req.Status != 0:
		return
	default:
		if res = s.answer(req); req.Method == HEAD {
			res.Body, res.toHead = "", true
		}
	}
	// A cache cannot know that a change to one element outdates others (RFC 4825 9).
	_ = s.Host.SendHTTP(engine.FlowOf(p), res.Add("Cache-Control", "no-cache").Bytes()) // The client may be gone.
}

func (s *server) refuse(clause string, err *xcap.Error) *Message {
	s.Host.Why(clause, err.Phrase)
	return refuse(err)
}

// answer authenticates before all else, so that a stranger cannot find out who is a user.
func (s *server) answer(req *Message) *Message {
	user, res := s.authenticate(req)
	if user == nil {
		return res
	}
	x := exchange{server: s, req: req, user: user}
	res, err := x.run()
	if err == nil {
		return res.Add("ETag", x.etag)
	}
	refusal, _ := errors.AsType[*xcap.Error](err)
	switch res = s.refuse(clauseServer, refusal); res.Status {
	case 304:
		return (&Message{Status: 304}).Add("ETag", x.etag)
	case 405:
		res.Add("Allow", x.allowed())
	}
	return res
}

// exchange is a request of a known user, and what it is about.
type exchange struct {
	*server
	req  *Message
	user *User

	usage    Usage
	selector xcap.Selector
	document *xcap.Document // nil if there is none
	etag     string
}

func (x *exchange) run() (*Message, error) {
	if err := x.locate(); err != nil {
		return nil, err
	}
	switch method := x.req.Method; {
	case !strings.Contains(" "+x.allowed()+",", " "+method+","):
		return nil, xcap.Refusal(405, "this resource takes only %s", x.allowed())
	case method == PUT:
		return x.put()
	case x.document == nil:
		return nil, xcap.Refusal(404, "the document has been deleted")
	}
	selected, err := x.document.Get(x.selector)
	if err = cmp.Or(err, checkConditions(x.req, x.etag)); err != nil {
		return nil, err
	}
	if !reads(x.req) {
		return x.delete()
	}
	x.Host.Whyf("RFC 4825 8.3", "%s reads %s", x.user.Name, x.what())
	return (&Message{Status: 200, Body: selected}).Add("Content-Type", x.mediaType()), nil
}

// locate finds the document, and reads the node selector.
func (x *exchange) locate() error {
	t, err := ParseTarget(x.req.Target)
	refusal, _ := errors.AsType[*xcap.Error](err)
	switch {
	case err != nil && refusal.Status != 404:
	case t.AUID == caps.AUID && t.File == caps.File && t.User == "":
		x.usage, x.etag = caps, `"1"`
		x.document, err = xcap.Parse(fmt.Sprintf(capsDocument, caps.Namespace, x.Usage.AUID, x.Usage.Namespace))
	case t.AUID != x.Usage.AUID || t.File != x.Usage.File || t.User == "":
		err = xcap.Refusal(404, "a user's document is at /%s/users/PUBLIC-IDENTITY/%s", x.Usage.AUID, x.Usage.File)
	default:
		if x.usage, err = x.Usage, x.authorize(x.user, t, x.req); err == nil {
			x.document, x.etag, err = x.Store.Document(x.user.Name)
		}
	}
	if err == nil && t.Selector != "" {
		x.selector, err = xcap.ParseSelector(t.Selector, t.Query, x.usage.Namespace)
	}
	return err
}

// caps is the document in which every server says what it has (RFC 4825 12).
var caps = Usage{AUID: "xcap-caps", File: "index", MediaType: xcap.CapsType, Namespace: "urn:ietf:params:xml:ns:xcap-caps"}

const capsDocument = `<?xml version="1.0" encoding="UTF-8"?>
<xcap-caps xmlns="%[1]s">
  <auids><auid>xcap-caps</auid><auid>%[2]s</auid></auids>
  <namespaces><namespace>%[1]s</namespace><namespace>%[3]s</namespace></namespaces>
</xcap-caps>
`

func (x *exchange) allowed() string {
	if x.usage == caps || x.selector.Type() == xcap.BindingsType {
		return "GET, HEAD"
	}
	return "GET, HEAD, PUT, DELETE"
}

func (x *exchange) mediaType() string { return cmp.Or(x.selector.Type(), x.usage.MediaType) }

func (x *exchange) what() string {
	return map[string]string{
		"": "the document", xcap.ElementType: "an element", xcap.AttributeType: "an attribute", xcap.BindingsType: "namespace bindings",
	}[x.selector.Type()]
}

func (x *exchange) put() (*Message, error) {
	if given, _ := sip.SplitParams(x.req.Get("Content-Type")); !strings.EqualFold(given, x.mediaType()) || x.req.Get("Content-Encoding") != "" {
		return nil, xcap.Refusal(415, "send %s with Content-Type: %s, and no Content-Encoding", x.what(), x.mediaType())
	}
	if len(x.req.Body) > xcap.MaxSize {
		return nil, ErrTooLarge
	}
	if err := checkConditions(x.req, x.etag); err != nil {
		return nil, err
	}
	var changed *xcap.Document
	var err error
	switch {
	case x.selector.IsDocument():
		changed, err = xcap.Parse(x.req.Body)
	case x.document == nil:
		err = xcap.Conflict(xcap.NoParent, "the document has been deleted; put a whole one first")
	default:
		changed, err = x.document.Put(x.selector, x.req.Body)
	}
	if err != nil {
		return nil, err
	}
	if x.document != nil {
		if _, absent := x.document.Get(x.selector); absent == nil {
			return x.commit(changed, 200, "RFC 4825 8.2.4", "replaces")
		}
	}
	return x.commit(changed, 201, "RFC 4825 8.2.3", "creates")
}

// ErrTooLarge refuses a body by its length alone.
var ErrTooLarge = xcap.Refusal(413, "the body is larger than %d MiB", xcap.MaxSize>>20)

func (x *exchange) delete() (_ *Message, err error) {
	var changed *xcap.Document
	if !x.selector.IsDocument() {
		if changed, err = x.document.Delete(x.selector); err != nil {
			return nil, err
		}
	}
	return x.commit(changed, 200, "RFC 4825 8.4", "deletes")
}

func (x *exchange) commit(changed *xcap.Document, status int, clause, verb string) (_ *Message, err error) {
	store := x.Store.Amend
	if x.selector.IsDocument() {
		store = x.Store.Replace
	}
	if err := store(x.user.Name, changed); err != nil {
		return nil, err
	}
	x.Host.Whyf(clause, "%s %s %s: that holds from the next call", x.user.Name, verb, x.what())
	x.document, x.etag, err = x.Store.Document(x.user.Name)
	return &Message{Status: status}, err
}
