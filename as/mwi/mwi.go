package mwi

import (
	"slices"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/ims/asnode"
	"github.com/imsbox/imsbox/internal/sip/event"
	"github.com/imsbox/imsbox/internal/sip/msgsummary"
	"github.com/imsbox/imsbox/internal/sip/uas"
	"github.com/imsbox/imsbox/sip"
)

const (
	// maxSubscriptions is how many one mailbox may have.
	maxSubscriptions = 16
	clauseSubscribe  = "RFC 3842 3.7"
)

var capabilities = &uas.Capabilities{
	Name: "the MWI server", Methods: []sip.Method{sip.SUBSCRIBE, sip.OPTIONS}, Events: []string{msgsummary.Event.Name},
}

type server struct {
	config   asnode.Config
	accounts map[string]*account // by user
}

// account is a mailbox that a phone has subscribed to.
type account struct {
	event.Notifier
	uri     sip.URI
	mailbox *asnode.Mailbox
}

// Start runs the server. Only the box can call it.
func Start(config asnode.Config) {
	as.Start(config, (&server{config: config, accounts: map[string]*account{}}).serve)
}

func (srv *server) serve(s *as.Session) {
	r, mailbox := s.Initial, srv.config.Mailbox(s.Served.Name)
	isOwner := func(a sip.Address) bool { return s.Served.Owns(a.URI) }
	switch {
	case r.Method != sip.SUBSCRIBE || !msgsummary.Event.In(r.Message) || mailbox == nil:
	case s.Originating() && !s.Served.Owns(srv.config.Normalize(r.URI, s.Served.Number)):
		s.Why(clauseSubscribe, "the SUBSCRIBE is for another mailbox than the user's, whose own server decides")
	case s.Terminating() && !slices.ContainsFunc(r.Addresses("P-Asserted-Identity"), isOwner):
		r.Reject(403, clauseSubscribe, "only its user may see what a mailbox holds")
	default:
		a := srv.accountOf(s.Served, mailbox)
		s.OnRequest(a.take)
		a.take(r)
	}
}

func (srv *server) accountOf(user as.User, mailbox *asnode.Mailbox) *account {
	if a := srv.accounts[user.Name]; a != nil {
		return a
	}
	host := srv.config.Host
	a := &account{event.Notifier{Host: host, Package: msgsummary.Event, Most: maxSubscriptions}, user.Identities()[0], mailbox}
	// The change is another node's doing, so this one acts on it in an event of its own.
	mailbox.OnChange = func() { host.After(0, "message summary", a.Changed) }
	srv.accounts[user.Name] = a
	return a
}

// take answers a SUBSCRIBE of the account's user, or a later request in its dialog.
func (a *account) take(r *as.Request) {
	switch leg := r.Leg; {
	case !capabilities.Inspect(r.Received(), r):
	case r.Method == sip.OPTIONS:
		r.Reply(200, capabilities.Describe)
	default:
		a.Host.Why(clauseSubscribe, "the subscriber is the user of the mailbox")
		a.Subscribe(r.Message, r, leg.ID(), func(edit sip.Edit, answered func(*sip.Message)) {
			leg.Send(sip.NOTIFY, func(res *as.Response) { answered(res.Message) }, edit)
		}, a.view())
	}
}

// view gives one subscriber the summary, unless it has that one already (RFC 3842 3.8).
func (a *account) view() event.View {
	var sent msgsummary.Counts
	return func(whole bool) sip.Part {
		now := a.mailbox.Counts()
		if now == sent && !whole {
			return sip.Part{}
		}
		sent = now
		return msgsummary.Summary{Waiting: now.New > 0, Account: a.uri.String(), Voice: now}.Part()
	}
}
