package simservs

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/ims/ut"
	"github.com/imsbox/imsbox/internal/ims/xcap"
)

// Usage is simservs as XCAP knows it.
var Usage = ut.Usage{AUID: AUID, File: FileName, MediaType: MediaType, Namespace: Namespace}

// maxTries bounds how often a phone starts again because somebody else has changed the document.
const maxTries = 3

// Request returns a request for the user's document, or for what the node selector selects in
// it. The prefix cp is bound, unless the selector has a query of its own.
func Request(method, user, selector, body string) *ut.Message {
	t := ut.Target{AUID: AUID, User: user, File: FileName}
	t.Selector, t.Query = splitSelector(selector)
	req := &ut.Message{Method: method, Target: t.String(), Body: body}
	if method == "PUT" {
		s, _ := xcap.ParseSelector(t.Selector, t.Query, Namespace) // The server says what is wrong with it.
		req.Add("Content-Type", cmp.Or(s.Type(), MediaType))
	}
	return req
}

// Copy is what a phone has read.
type Copy struct {
	Settings *mmtel.Settings
	document *xcap.Document
	// etag is empty if the document has been deleted.
	etag string
}

// Fetch reads a phone's settings. A refusal comes as an *xcap.Error.
func Fetch(c *ut.Client, done func(Copy, error)) {
	c.Do(Request("GET", c.Identity, "", ""), func(res *ut.Message, err error) {
		read := Copy{document: Empty}
		if err = ut.Outcome(res, err); err == nil {
			read.etag = res.Get("ETag")
			read.document, err = xcap.Parse(res.Body)
		} else if res != nil && res.Status == 404 {
			err = nil
		}
		if err == nil {
			read.Settings, err = Settings(read.document)
		}
		done(read, err)
	})
}

// Configure changes a phone's settings as IR.92 2.3.2 has it: the phone reads the
// document, and puts the least that will do, on condition that nothing has changed meanwhile.
func Configure(c *ut.Client, edit func(*mmtel.Settings), done func(error)) {
	configure(c, edit, maxTries, done)
}

func configure(c *ut.Client, edit func(*mmtel.Settings), tries int, done func(error)) {
	Fetch(c, func(read Copy, err error) {
		var changed *xcap.Document
		if err == nil {
			changed, err = Rewrite(read.document, read.Settings, edit)
		}
		if err != nil || changed == read.document {
			done(err)
			return
		}
		req := Request("PUT", c.Identity, "", changed.Text).Add("If-None-Match", "*")
		if read.etag != "" {
			selector, body := difference(read.document, changed)
			req = Request("PUT", c.Identity, selector, body).Add("If-Match", read.etag)
		}
		c.Host.Why("IR.92 2.3.2", "the change is on condition that the document is still the one that was read")
		c.Do(req, func(res *ut.Message, err error) {
			if err == nil && res.Status == 412 && tries > 1 {
				configure(c, edit, tries-1, done)
				return
			}
			done(ut.Outcome(res, err))
		})
	})
}

// difference returns the one PUT that turns old into changed: of a rule, an option or a whole
// service if that is enough, and else of the document.
func difference(old, changed *xcap.Document) (selector, body string) {
	var paths []string
	for _, s := range changed.Root.Children {
		path := Root + "/" + s.Name.Local
		for _, child := range s.Children {
			for _, rule := range child.Children {
				paths = append(paths, fmt.Sprintf(`%s/cp:ruleset/cp:rule[@id="%s"]`, path, rule.Attr("id")))
			}
		}
		paths = append(paths, path+"/@active", path+"/NoReplyTimer", path+"/default-behaviour", path)
	}
	for _, path := range paths {
		s, err := xcap.ParseSelector(path, Bindings, Namespace)
		was, _ := old.Get(s)
		now, absent := changed.Get(s)
		if err != nil || absent != nil || now == was {
			continue
		}
		if d, err := old.Put(s, now); err == nil && d.Text == changed.Text {
			return path, now
		}
	}
	return "", changed.Text
}

func splitSelector(selector string) (path, query string) {
	if i := strings.LastIndex(selector, "?xmlns("); i >= 0 {
		return selector[:i], selector[i+1:]
	}
	if strings.Contains(selector, "cp:") {
		return selector, Bindings
	}
	return selector, ""
}
