package mmtel

import (
	"errors"
	"fmt"
	"slices"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/sip/recipients"
	"github.com/imsbox/imsbox/sip"
)

const (
	clauseInviteList = "RFC 5366 5"
	clauseReferList  = "RFC 5368 8"
)

// readList returns the recipients of a request, each once. A list is taken whole or not at all,
// since no response could say which part was left out: if it reports false, it has refused the request.
func (c *call) readList(r *as.Request, body []byte, clause string) ([]recipients.Entry, bool) {
	if body == nil {
		r.Reject(400, clause, "the request lacks the recipient list that it announces")
		return nil, false
	}
	list, err := recipients.Parse(body)
	switch {
	case errors.Is(err, recipients.ErrTooLarge):
		r.Reject(413, clause, err.Error())
	case err != nil:
		r.Reject(400, clause, err.Error())
	}
	for i := range list {
		// A list may have the method among the URI's header fields (RFC 5368 9).
		if uri := &list[i].URI; uri.Header("method") != "" {
			uri.Params = uri.Params.With("method", uri.Header("method"))
		}
	}
	return recipients.Distinct(list, func(a, b sip.URI) bool {
		return methodOf(a) == methodOf(b) && c.meant(requestURI(a)).Same(c.meant(requestURI(b)))
	}), err == nil
}

// firstParties returns those whom the INVITE to the factory names, if any. If it
// reports false, it has refused the INVITE.
func (c *call) firstParties() ([]recipients.Entry, bool) {
	r := c.Initial
	body := recipients.In(r.Message, sip.URI{})
	if r.Part(recipients.Type) == nil && !r.HasToken("Require", recipients.OptionInvite) {
		return nil, true
	}
	list, ok := c.readList(r, body, clauseInviteList)
	if ok && slices.ContainsFunc(list, func(e recipients.Entry) bool { return methodOf(e.URI) != sip.INVITE }) {
		r.Reject(403, clauseInviteList, "a new conference can only invite the parties of its list")
		return nil, false
	}
	return list, ok && !c.barsAny(r, list, 603)
}

func (c *call) barsAny(r *as.Request, list []recipients.Entry, status int) bool {
	return slices.ContainsFunc(list, func(e recipients.Entry) bool { return c.barOutgoing(r, requestURI(e.URI), status) })
}

// referList takes a REFER whose Refer-To points to a list in its body.
func (conf *conference) referList(r *as.Request, pointer sip.URI) {
	list, ok := conf.creator.readList(r, recipients.In(r.Message, pointer), clauseReferList)
	if !ok {
		return
	}
	var coming []recipients.Entry
	var going []*member
	for i, e := range list {
		switch method, m := methodOf(e.URI), conf.other(e.URI); {
		case method == sip.INVITE:
			coming = append(coming, e)
		case method != sip.BYE:
			r.Reject(403, "RFC 3515 2.4.2", whyNoOtherMethod)
			return
		case m == nil:
			r.Reject(404, clauseRemove, fmt.Sprintf("no other party of the conference has the identity of recipient %d", i+1))
			return
		case !slices.Contains(going, m):
			going = append(going, m)
		}
	}
	if conf.creator.barsAny(r, coming, 403) || !conf.hasRoom(r, len(coming)-len(going), 403) {
		return
	}
	conf.creator.Why(clauseReferList, "one subscription cannot tell of several parties, so the REFER makes none")
	r.Reply(200, sip.With("Refer-Sub", "false"))
	for _, m := range going {
		conf.eject(m)
	}
	conf.inviteAll(coming, r.Message)
}

// inviteAll calls each party of the list that a request has brought.
func (conf *conference) inviteAll(list []recipients.Entry, request *sip.Message) {
	shown := slices.Clone(list)
	for i := range shown {
		shown[i].URI = requestURI(shown[i].URI) // Replaces concerns only its own party.
	}
	var edits []sip.Edit
	if history, ok := recipients.History(shown); ok {
		edits = append(edits, sip.WithPart(history))
	}
	for _, e := range list {
		conf.invite(e, request, nil, edits...)
	}
	conf.changed()
}
