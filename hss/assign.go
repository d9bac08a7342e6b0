package hss

import (
	"strings"

	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/node"
)

// maxServerName bounds what the HSS stores for each user.
const maxServerName = 255

const assignClause = "TS 29.228 6.1.2.1"

// server is an S-CSCF: its name in SIP, and where the HSS's own requests reach it (TS 29.229 5.5).
type server struct {
	name, host string
	peer       diameter.Peer
}

// serverOf returns the S-CSCF that sent a request. Users share the latest, which is mostly the same.
func (h *hss) serverOf(r diameter.Request) (*server, error) {
	a, _ := r.Find(diameter.ServerName)
	if s, from := h.latest, r.Sender(); s == nil || s.name != string(a.Data) || s.peer != from {
		uri, err := cx.ReadIdentity(a)
		if err != nil || !uri.IsSIP() || len(a.Data) > maxServerName {
			return nil, diameter.Invalid(a, "is no SIP URI of up to 255 bytes")
		}
		h.latest = &server{string(a.Data), uri.Host, from}
	}
	return h.latest, nil
}

func (u *user) isAt(s *server) bool { return strings.EqualFold(u.Server, s.name) }

// assign stores a user's S-CSCF, and has the one before it let go (TS 29.228 8.1.1).
func (h *hss) assign(u *user, s *server) {
	if u.Server != "" && !u.isAt(s) && u.State != cx.NotRegistered {
		if u.peer.Host != s.peer.Host {
			h.Whyf("TS 29.228 8.1.1", "%s now serves %s", s.name, u.Name)
			h.terminate(u, cx.NewServerAssigned)
		}
		h.setState(u, cx.NotRegistered)
	}
	changed := u.Server != s.name
	if u.Server, u.peer, u.reassigning = s.name, &s.peer, false; changed {
		h.notify(u, cx.SCSCFName, "", "")
	}
}

// release leaves a user without an S-CSCF.
func (h *hss) release(u *user) {
	if h.setState(u, cx.NotRegistered); u.Server != "" {
		u.Server, u.peer = "", nil
		h.notify(u, cx.SCSCFName, "", "")
	}
}

func (h *hss) setState(u *user, state cx.State) {
	if u.State != state {
		u.State = state
		h.notify(u, cx.UserState, "", "")
	}
}

// record answers a SAR.
func (h *hss) record(r diameter.Request) error {
	if err := r.Require(diameter.ServerName, diameter.ServerAssignmentType, diameter.UserDataAlreadyAvailable); err != nil {
		return err
	}
	kind, err := enumerated(r.Group, diameter.ServerAssignmentType, cx.TooMuchData)
	if err != nil {
		return err
	}
	u, _, err := h.identify(r)
	if err != nil {
		return err
	}
	s, err := h.serverOf(r)
	if err != nil {
		return err
	}
	switch {
	case kind == cx.NoAssignment && !u.isAt(s): // TS 29.228 8.1.2
		return diameter.Refuse(diameter.UnableToComply, "that S-CSCF does not serve the user %s", u.Name)
	case h.belongsElsewhere(u, s, kind):
		text := "another S-CSCF serves the user " + u.Name
		h.Whyf("TS 29.228 8.1.2", "%s", text)
		r.Answer(diameter.IdentityAlreadyRegistered, func(b *diameter.Builder) {
			b.OptionalText(diameter.ServerName, u.Server).Text(diameter.ErrorMessage, text)
		})
	default:
		h.accept(r, u, s, kind)
	}
	return nil
}

// belongsElsewhere also keeps the box's own S-CSCFs from taking a user whom the topology gives to another.
func (h *hss) belongsElsewhere(u *user, s *server, kind cx.Assignment) bool {
	takes := kind == cx.Registration || kind == cx.ReRegistration || kind == cx.UnregisteredUser
	switch {
	case u.reassigning && takes:
		return false
	case u.Server != "":
		return !u.isAt(s)
	}
	return takes && u.SCSCF != "" && u.SCSCF != s.host && h.issuers[cx.GRUUPrefix(s.host)] != ""
}

func (h *hss) accept(r diameter.Request, u *user, s *server, kind cx.Assignment) {
	state := kind.State()
	if state == "" {
		state = u.State
	}
	h.Whyf(assignClause, "%s is now %s", u.Name, state)
	available, _ := r.Uint(diameter.UserDataAlreadyAvailable)
	r.Answer(diameter.Success, func(b *diameter.Builder) {
		if b.Text(diameter.UserName, u.PrivateID); kind <= cx.UnregisteredUser && available == 0 {
			cx.WriteUser(b, &u.Profile)
		}
	})
	switch {
	case kind == cx.NoAssignment:
	case state == cx.NotRegistered:
		h.release(u)
	default:
		h.assign(u, s)
		h.setState(u, state)
	}
}

// Overhear takes a user's state from a SAR that another HSS has accepted, or an RTR that it has sent.
func (h *hss) Overhear(request diameter.Message) {
	u, _, err := h.identify(diameter.Request{Message: request})
	kind, _ := request.Uint(diameter.ServerAssignmentType)
	switch state := cx.Assignment(kind).State(); {
	case err != nil:
	case request.Command == diameter.RegistrationTermination:
		h.setState(u, cx.NotRegistered)
	case state != "":
		h.setState(u, state)
	}
}

// Deregister has the S-CSCF end all of a user's registrations (TS 29.228 6.1.3.1).
func (h *hss) Deregister(s *node.Subscription, forGood bool) {
	u := h.private.Get(s.PrivateID)
	if u.State != cx.Registered || u.peer == nil {
		return
	}
	reason := cx.ServerChange
	if forGood {
		reason = cx.PermanentTermination
	}
	h.Whyf("TS 29.228 6.1.3.1", "the operator deregisters %s", u.Name)
	h.terminate(u, reason)
	h.release(u)
}

// terminate sends an RTR. One identity stands for its whole implicit registration set.
func (h *hss) terminate(u *user, reason cx.Reason) {
	b := h.Begin(*u.peer, diameter.Cx, diameter.RegistrationTermination, "").
		Text(diameter.UserName, u.PrivateID).Text(diameter.PublicIdentity, cx.Canonical(u.Default().URI.Parsed()))
	b.Group(diameter.DeregistrationReason, func() { b.Uint(diameter.ReasonCode, uint32(reason)) })
	h.Tell(*u.peer, nil)
}

// SetIdentities gives a user's identities new criteria, and sends the S-CSCF a PPR (TS 29.228 6.2.2.1).
func (h *hss) SetIdentities(s *node.Subscription, identities []cx.Identity) {
	const clause = "TS 29.228 6.2.2.1"
	u := h.private.Get(s.PrivateID)
	u.Identities = identities
	if h.notify(u, cx.FilterCriteria, "", ""); u.State == cx.NotRegistered || u.peer == nil {
		return
	}
	h.Whyf(clause, "the operator has changed the profile of %s", u.Name)
	asked := u.peer
	cx.WriteUser(h.Begin(*asked, diameter.Cx, diameter.PushProfile, "").Text(diameter.UserName, u.PrivateID), &u.Profile)
	h.Tell(*asked, func(_ diameter.Message, err error) {
		switch refusal := diameter.Refusal(err); {
		case u.peer == nil || *u.peer != *asked:
		case refusal == diameter.UserUnknown:
			h.release(u)
		case refusal == diameter.NotSupportedUserData, refusal == diameter.TooMuchData:
			h.Whyf(clause, "the S-CSCF cannot take the profile of %s, who needs another", u.Name)
			h.terminate(u, cx.ServerChange)
			h.release(u)
		}
	})
}
