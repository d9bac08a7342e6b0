package cx

import (
	"fmt"

	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/sim/dense"
	"github.com/imsbox/imsbox/internal/value"
	"github.com/imsbox/imsbox/sip"
)

// Sh is the HSS as one application server sees it. A service cannot wait, so each request
// has its answer at once. The server keeps what it has read of a user, and subscribes to changes.
type Sh struct {
	node  *diameter.Node
	users dense.Map[Key, *User]
}

// User is what Sh tells of a user.
type User struct {
	Profile
	State State
}

// DialSh returns a server's client.
func DialSh(link diameter.Link) *Sh {
	s := &Sh{}
	s.node = diameter.Listen(link, s.serve)
	return s
}

func (s *Sh) begin(command diameter.Command, id sip.URI, kinds ...Reference) *diameter.Builder {
	b := s.node.Begin(s.node.Server, diameter.Sh, command, "")
	WriteUserIdentity(b, id)
	for _, kind := range kinds {
		b.Uint(diameter.DataReference, uint32(kind))
	}
	return b
}

// User returns the user with a public identity, or with an MSISDN as a tel URI. The first time, that is UDR and SNR.
func (s *Sh) User(id sip.URI) (*User, error) {
	if u := s.users.Get(KeyOf(id)); u != nil {
		return u, nil
	}
	s.begin(diameter.ReadUserData, id, PublicIdentity, UserState, MSISDN)
	answer, err := s.node.Exchange(s.node.Server)
	if err != nil {
		return nil, err
	}
	data, err := ReadData(answer.Bytes(diameter.ShUserData))
	if err != nil || data.User.Default() == nil {
		return nil, fmt.Errorf("the Sh UDA does not describe %s", id.Bare())
	}
	u := &User{Profile: data.User, State: data.State}
	// The identity asked for may be a barred one, or just the MSISDN, of a user who is known already.
	if known := s.users.Get(u.Default().Key()); known != nil {
		u = known
	} else if !s.subscribe(u) {
		return u, nil
	}
	if key := KeyOf(id); s.users.Get(key) == nil {
		s.users.Set(key.clone(), u)
	}
	return u, nil
}

func (s *Sh) subscribe(u *User) bool {
	s.begin(diameter.SubscribeNotifications, u.Default().URI.Parsed(), UserState).Uint(diameter.SubsReqType, 0)
	if _, err := s.node.Exchange(s.node.Server); err != nil {
		return false
	}
	for _, id := range u.Identities {
		s.users.Set(id.Key(), u)
	}
	return true
}

// SetSTNSR is PUR for the session transfer number (TS 29.328 7.6.20).
func (s *Sh) SetSTNSR(id sip.URI, number string) error {
	data := Data{Holds: []Reference{STNSR}, STNSR: number}
	s.begin(diameter.ProfileUpdate, id, STNSR).Append(diameter.ShUserData, data.AppendXML)
	_, err := s.node.Exchange(s.node.Server)
	return err
}

// serve takes a PNR (TS 29.328 6.1.4.1).
func (s *Sh) serve(r diameter.Request) error {
	if r.Application != diameter.Sh || r.Command != diameter.PushNotification {
		return r.Unsupported()
	}
	id, err := ReadUserIdentity(r.Message)
	if err != nil {
		return err
	}
	u := s.users.Get(KeyOf(id))
	if u == nil {
		return diameter.Refuse(diameter.NoSubscriptionToData, "the server has not subscribed to %s", id)
	}
	data, err := ReadData(r.Bytes(diameter.ShUserData))
	if err != nil {
		return diameter.Refuse(diameter.UserDataNotRecognized, "the data cannot be read: %v", err)
	}
	if data.Has(UserState) {
		u.State = data.State
	}
	r.Answer(diameter.Success, nil)
	return nil
}

// WriteUserIdentity adds a User-Identity, which is the MSISDN for a tel URI (TS 29.329 6.3.1).
func WriteUserIdentity(b *diameter.Builder, id sip.URI) {
	b.Group(diameter.UserIdentity, func() {
		if key := KeyOf(id); id.Scheme == "tel" && value.IsDigits(key.user) {
			b.Digits(diameter.MSISDN, key.user)
		} else {
			b.Text(diameter.PublicIdentity, Canonical(id))
		}
	})
}

// ReadUserIdentity reads what WriteUserIdentity writes.
func ReadUserIdentity(m diameter.Message) (sip.URI, error) {
	user := m.In(diameter.UserIdentity)
	if public, ok := user.Find(diameter.PublicIdentity); ok {
		return ReadIdentity(public)
	}
	if number, ok := user.Find(diameter.MSISDN); ok {
		return sip.Tel("+" + number.Digits()), nil
	}
	return sip.URI{}, diameter.Missing(diameter.UserIdentity)
}
