package cx

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/charging"
	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/value"
	"github.com/imsbox/imsbox/sip"
)

// Client is the HSS as one I-CSCF or S-CSCF sees it. Each request calls its done once, in a
// later event. [diameter.Refusal] tells the HSS's refusals from the other errors.
type Client struct {
	node      *diameter.Node
	name      string // the Server-Name
	registrar Registrar
	profiles  ProfileReader
	// functions are those of the latest profile. Most users have the same, and share them.
	functions charging.Functions
}

// Registrar is an S-CSCF as the HSS sees it. Each method reports whether it knows the user.
type Registrar interface {
	// Terminate is RTR. Without public identities it means all those of the private one.
	Terminate(private string, public []sip.URI, reason Reason) bool
	// Update is PPR. What the profile lacks, its identities or its charging, stays as it is.
	Update(*Profile) bool
}

// Dial returns a CSCF's client. An I-CSCF has no registrar.
func Dial(link diameter.Link, registrar Registrar) *Client {
	c := &Client{name: "sip:" + link.Host.Domain, registrar: registrar}
	c.node = diameter.Listen(link, c.serve)
	return c
}

func (c *Client) begin(command diameter.Command, public sip.URI, private string) *diameter.Builder {
	return c.node.Begin(c.node.Server, diameter.Cx, command, "").
		OptionalText(diameter.UserName, private).Text(diameter.PublicIdentity, Canonical(public))
}

// Authorize is UAR: it finds the S-CSCF for a REGISTER that has come through the visited network.
// The flag of an emergency registration has an HSS set barring and roaming rules aside (TS 29.228 6.1.1.1).
func (c *Client) Authorize(public sip.URI, private, visited string, purpose Purpose, emergency bool, done func(Location, error)) {
	b := c.begin(diameter.UserAuthorization, public, private).
		Text(diameter.VisitedNetworkIdentifier, visited).Uint(diameter.UserAuthorizationType, uint32(purpose))
	if emergency {
		b.Uint(diameter.UARFlags, 1)
	}
	c.locate(done)
}

// Locate is LIR: it finds the server for a request to, or else from, an identity.
func (c *Client) Locate(public sip.URI, originating bool, purpose Purpose, done func(Location, error)) {
	b := c.begin(diameter.LocationInfo, public, "")
	if originating {
		b.Uint(diameter.OriginatingRequest, 0)
	}
	if purpose == ForCapabilities {
		b.Uint(diameter.UserAuthorizationType, uint32(purpose))
	}
	c.locate(done)
}

func (c *Client) locate(done func(Location, error)) {
	c.node.Ask(c.node.Server, func(answer diameter.Message, err error) {
		var at Location
		if name := answer.Text(diameter.ServerName); err == nil && name != "" {
			if at.Server, _ = sip.ParseURI(name); !at.Server.IsSIP() {
				err = fmt.Errorf("the Server-Name of the %s is no SIP URI", answer.Label())
			}
		}
		flags, _ := answer.Uint(diameter.LIAFlags)
		at.Service, at.Needs = flags&1 != 0 && !at.Server.IsZero(), readCapabilities(answer.In(diameter.ServerCapabilities))
		done(at, err)
	})
}

// Authenticate is MAR: it fetches what is needed to challenge a REGISTER.
func (c *Client) Authenticate(req AuthRequest, done func(Auth, error)) {
	b := c.begin(diameter.MultimediaAuth, req.Public, req.Private)
	b.Group(diameter.SIPAuthDataItem, func() {
		if b.Text(diameter.SIPAuthenticationScheme, string(req.Scheme)); req.Resync != nil {
			b.Bytes(diameter.SIPAuthorization, req.Resync)
		}
	})
	b.Uint(diameter.SIPNumberAuthItems, 1).Text(diameter.ServerName, c.name)
	c.node.Ask(c.node.Server, func(answer diameter.Message, err error) {
		auth := Auth{Private: req.Private}
		if err == nil {
			err = auth.read(answer)
		}
		done(auth, err)
	})
}

// read takes the data of TS 29.228 6.3.
func (a *Auth) read(answer diameter.Message) error {
	item := answer.In(diameter.SIPAuthDataItem)
	switch a.Scheme = SchemeNamed(item.Text(diameter.SIPAuthenticationScheme)); a.Scheme {
	case AKA:
		challenge, ck, ik := item.Bytes(diameter.SIPAuthenticate), item.Bytes(diameter.ConfidentialityKey), item.Bytes(diameter.IntegrityKey)
		if a.XRES = item.Bytes(diameter.SIPAuthorization); len(challenge) != 32 || len(ck) != 16 || len(ik) != 16 || len(a.XRES) < 4 {
			return errors.New("the Cx MAA has no whole AKA vector")
		}
		a.Vector.RAND, a.Vector.AUTN, a.Vector.CK, a.Vector.IK = [16]byte(challenge), [16]byte(challenge[16:]), [16]byte(ck), [16]byte(ik)
	case Digest:
		digest := item.In(diameter.SIPDigestAuthenticate)
		if a.Realm, a.HA1 = digest.Text(diameter.DigestRealm), strings.ToLower(digest.Text(diameter.DigestHA1)); len(a.HA1) != 32 || !value.MadeOf(a.Realm, "-._@: ") {
			return errors.New("the Cx MAA has no usable Digest-HA1 and Digest-Realm")
		}
	case GIBA:
		for item := range answer.Each(diameter.SIPAuthDataItem) {
			for inner := range diameter.Group(item.Data).All() {
				if addr := inner.Addr(); addr.IsValid() {
					a.Addresses = append(a.Addresses, addr)
				}
			}
		}
	default:
		return errors.New("the Cx MAA has no scheme of authentication that the S-CSCF knows")
	}
	return nil
}

// SchemeNamed returns the scheme of that name in any case, or "".
func SchemeNamed(name string) Scheme {
	for _, s := range [...]Scheme{AKA, Digest, GIBA, AnyScheme} {
		if strings.EqualFold(name, string(s)) {
			return s
		}
	}
	return ""
}

// Assign is SAR: it reports a user's new state, and fetches the profile. The private identity may be empty.
func (c *Client) Assign(public sip.URI, private string, kind Assignment, done func(*Profile, error)) {
	c.beginAssignment(public, private, kind, 0)
	c.node.Ask(c.node.Server, func(answer diameter.Message, err error) {
		if err != nil {
			done(nil, err)
			return
		}
		profile, err := c.profiles.Read(answer.Bytes(diameter.CxUserData))
		if err == nil && profile.Identity(public) == nil {
			err = fmt.Errorf("it does not list %s", public.Bare())
		}
		if err != nil {
			done(nil, fmt.Errorf("the profile in the Cx SAA cannot be used: %w", err))
			return
		}
		if functions := readCharging(answer.In(diameter.ChargingInformation)); functions != c.functions {
			c.functions = functions
		}
		profile.Charging = c.functions
		done(profile, nil)
	})
}

// Report is a SAR on which nothing depends, for a user whose profile the S-CSCF has.
func (c *Client) Report(user *Profile, kind Assignment) {
	c.beginAssignment(user.Default().URI.Parsed(), user.PrivateID, kind, 1)
	c.node.Tell(c.node.Server, nil)
}

func (c *Client) beginAssignment(public sip.URI, private string, kind Assignment, hasProfile uint32) {
	c.begin(diameter.ServerAssignment, public, private).Text(diameter.ServerName, c.name).
		Uint(diameter.ServerAssignmentType, uint32(kind)).Uint(diameter.UserDataAlreadyAvailable, hasProfile)
}

func (c *Client) serve(r diameter.Request) error {
	switch {
	case c.registrar == nil || r.Application != diameter.Cx:
	case r.Command == diameter.RegistrationTermination:
		return c.terminate(r)
	case r.Command == diameter.PushProfile:
		return c.update(r)
	}
	return r.Unsupported()
}

// terminate is TS 29.228 6.1.3.1.
func (c *Client) terminate(r diameter.Request) error {
	if err := r.Require(diameter.UserName, diameter.DeregistrationReason); err != nil {
		return err
	}
	reason, given := r.In(diameter.DeregistrationReason).Uint(diameter.ReasonCode)
	if !given {
		return diameter.Missing(diameter.ReasonCode)
	}
	var public []sip.URI
	for a := range r.Each(diameter.PublicIdentity) {
		uri, err := ReadIdentity(a)
		if err != nil {
			return err
		}
		public = append(public, uri)
	}
	return answerFor(r, c.registrar.Terminate(r.Text(diameter.UserName), public, Reason(reason)))
}

// update is TS 29.228 6.2.2.1. A new password is of no concern, since each challenge has its own MAR.
func (c *Client) update(r diameter.Request) error {
	err := r.Require(diameter.UserName)
	if err != nil {
		return err
	}
	profile := &Profile{}
	if r.Has(diameter.CxUserData) {
		if profile, err = c.profiles.Read(r.Bytes(diameter.CxUserData)); err != nil {
			return diameter.Refuse(diameter.NotSupportedUserData, "the profile cannot be used: %v", err)
		}
	}
	profile.PrivateID = cmp.Or(profile.PrivateID, r.Text(diameter.UserName))
	profile.Charging = readCharging(r.In(diameter.ChargingInformation))
	return answerFor(r, c.registrar.Update(profile))
}

func answerFor(r diameter.Request, known bool) error {
	if !known {
		return diameter.Refuse(diameter.UserUnknown, "the S-CSCF does not serve the user")
	}
	r.Answer(diameter.Success, nil)
	return nil
}
