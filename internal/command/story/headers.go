package story

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/imsbox/imsbox/internal/judge/harness"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/match"
	"github.com/imsbox/imsbox/sip"
)

// A header is one clause such as `with Subject "lunch"` or `without Privacy`.
type header struct {
	name, text string
	without    bool
}

var lastHeader = regexp.MustCompile(`(?is)\s+(?:and\s+)?(with|without|and)\s+(?:header\s+)?([a-z][\w.-]*)(?:\s+(?:"([^"]*)"|'([^']*)'|“([^”]*)”))?$`)

// cutHeaders takes the clauses about header fields off the end of a sentence.
func cutHeaders(sentence string) (string, []header) {
	const most = 50
	var clauses [][]string
	for len(clauses) < most {
		m := lastHeader.FindStringSubmatch(sentence)
		if m == nil || strings.EqualFold(m[2], "video") {
			break
		}
		sentence, clauses = strings.TrimSuffix(sentence, m[0]), append(clauses, m)
	}
	var headers []header
	without := false
	for _, m := range slices.Backward(clauses) {
		if !strings.EqualFold(m[1], "and") { // A bare "and" goes on as the clause before it.
			without = strings.EqualFold(m[1], "without")
		}
		headers = append(headers, header{name: m[2], text: m[3] + m[4] + m[5], without: without})
	}
	return sentence, headers
}

// checkHeaders says why the step cannot take its header fields.
func (st *step) checkHeaders() error {
	for _, h := range st.headers {
		switch {
		case st.isExpectation() && st.message == "":
			return errors.New("header fields do not go with this step; use `expect WHO receives MESSAGE with HEADER \"TEXT\"`")
		case strings.ContainsFunc(h.text, unicode.IsControl):
			return fmt.Errorf("the text of %s has a line break or another control character; write it on one line", h.name)
		case st.isExpectation():
		case st.silent:
			return errors.New("header fields do not go with this step, in which no phone sends anything")
		case slices.ContainsFunc(settingsPhrases, func(p phrase) bool { return p.form == st.form }):
			return errors.New("this step is HTTP, and takes no header fields; use UE.XCAP in a Go test")
		case st.who.exchange != "":
			return fmt.Errorf("%s is a telephone in the PSTN, which sends no header fields", st.who.name)
		case h.without != (h.text == ""):
			return fmt.Errorf("write `with %s \"TEXT\"` to set the header field, or `without %[1]s` to leave it out", h.name)
		case slices.Contains([]string{"via", "call-id", "cseq", "content-length"}, strings.ToLower(h.name)):
			return fmt.Errorf("a story cannot change %s, which the handset needs to follow its own message; use a Peer in a Go test", h.name)
		}
	}
	return nil
}

// edits make a message as the clauses of an action ask. A name that is given twice gets both texts.
func (st step) edits() (edits []sip.Edit) {
	for _, h := range st.headers {
		edits = append(edits, func(m *sip.Message) { m.Del(h.name) })
	}
	for _, h := range st.headers {
		if !h.without {
			edits = append(edits, func(m *sip.Message) { m.Add(h.name, h.text) })
		}
	}
	return edits
}

// judge says how a message fails the clause. A number must be whole, as for imsbox.Header.
func (h header) judge(m *sip.Message) error {
	found := strings.Join(m.Lines(h.name), ", ")
	switch {
	case !m.Has(h.name) && !h.without:
		return errors.New("it has no " + h.name)
	case m.Has(h.name) && match.Holds(found, h.text) == h.without:
		return fmt.Errorf("its %s is: %s", h.name, found)
	}
	return nil
}

// receives waits until the latest message of its kind that WHO has had meets the clauses.
func receives(s *stage, st step) {
	var latest *harness.Crossing
	var err error
	s.until(st.patience(), func() bool {
		if latest, err = s.phone(st.who).received(st.message), errors.New("none has come"); latest != nil {
			err = nil
			for _, h := range st.headers {
				err = errors.Join(err, h.judge(latest.Msg))
			}
		}
		return err == nil
	})
	outcome := trace.Step{Node: st.who.name, Expected: "that" + st.text[len("expect"):]}
	if latest != nil {
		outcome.Packet = latest.Packet.ID
	}
	if err != nil {
		outcome.Failure = err.Error()
		s.run.Fail(outcome)
	}
	s.run.Pass(outcome)
}

// received returns the latest request of a method, or response of a status to an INVITE, on any of the phone's links.
func (p *phone) received(kind string) (latest *harness.Crossing) {
	for _, link := range p.links {
		for _, c := range slices.Backward(link.All()) {
			if m := c.Msg; m == nil || c.Outgoing || m.IsRequest() && !strings.EqualFold(string(m.Method), kind) ||
				!m.IsRequest() && (m.Method != sip.INVITE || strconv.Itoa(m.Status) != kind) {
				continue
			}
			if latest == nil || latest.Before(c) {
				latest = c
			}
			break
		}
	}
	return latest
}
