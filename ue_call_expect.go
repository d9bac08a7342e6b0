package imsbox

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/sip"
)

// ExpectResponse waits for a response to an outgoing call, such as 181 or 486,
// and passes over other provisional ones.
func (c *Call) ExpectResponse(status int, checks ...Check) *sip.Message {
	c.user.box.run.TB.Helper()
	what := fmt.Sprintf("receive %d %s for its call", status, sip.StatusText(status))
	return c.user.expectMessage(asks("ExpectResponse", what).with(status), checks, func() *sip.Message {
		for responses := c.node.Responses(); c.next < len(responses); {
			res := responses[c.next]
			if c.next++; res.Status == status && selects(checks, res) {
				return res
			}
		}
		return nil
	}, c.describe)
}

// ExpectRinging is ExpectResponse for 180.
func (c *Call) ExpectRinging(checks ...Check) *sip.Message {
	c.user.box.run.TB.Helper()
	return c.ExpectResponse(180, checks...)
}

// ExpectAnswer is ExpectResponse for 200.
func (c *Call) ExpectAnswer(checks ...Check) *sip.Message {
	c.user.box.run.TB.Helper()
	return c.ExpectResponse(200, checks...)
}

// ExpectHangUp waits until the other side ends the call, and returns its BYE or CANCEL.
func (c *Call) ExpectHangUp(checks ...Check) *sip.Message {
	c.user.box.run.TB.Helper()
	return c.user.expectMessage(asks("ExpectHangUp", "be hung up on"), checks, func() *sip.Message {
		if cause := c.node.End().Cause; cause != nil && cause.IsRequest() {
			return cause
		}
		return nil
	}, c.describe)
}

// ExpectInfo waits for an INFO in the call, which has had its 200.
func (c *Call) ExpectInfo(checks ...Check) *sip.Message {
	c.user.box.run.TB.Helper()
	return c.user.expectMessage(asks("ExpectInfo", "receive an INFO"), checks, func() *sip.Message {
		for infos := c.node.Infos(); c.nextInfo < len(infos); {
			info := infos[c.nextInfo]
			if c.nextInfo++; selects(checks, info) {
				return info
			}
		}
		return nil
	}, noneCame)
}

// ExpectAnnouncement waits until the call's speech comes from a service that is playing
// the announcement of that name, before the answer or after it.
func (c *Call) ExpectAnnouncement(name string) {
	c.user.box.run.TB.Helper()
	c.user.expect(asks("ExpectAnnouncement", "hear "+strconv.Quote(name)), func() bool {
		heard, ok := c.announcement()
		return ok && heard == name
	}, func() string {
		if heard, ok := c.announcement(); ok {
			return "it hears " + strconv.Quote(heard)
		}
		return "it hears none; " + c.describe()
	})
}

// announcement goes by the dialog, since a plain phone plays early media whose answer is not binding yet.
func (c *Call) announcement() (name string, ok bool) {
	run, d := c.user.box.run, c.node.Dialog()
	if len(run.Playing) == 0 || d == nil || c.Ended() {
		return "", false
	}
	remote, err := sdp.Parse(d.RemoteSDP())
	if err != nil {
		return "", false
	}
	if audio, has := remote.Stream(sdp.Audio); has && audio.Direction().Sends() {
		name, ok = run.Playing[run.Reaches(audio.Endpoint())]
	}
	return name, ok
}

// ExpectWaiting expects that the UE shows an incoming call as a waiting one.
func (c *Call) ExpectWaiting() {
	c.user.box.run.TB.Helper()
	c.user.expect(asks("ExpectWaiting", "show the call as waiting"), func() bool { return c.node.Waiting() }, func() string { return "it shows an ordinary call" })
}

// ExpectHeld waits until the other side has put the call on hold.
func (c *Call) ExpectHeld() {
	c.user.box.run.TB.Helper()
	c.user.expect(asks("ExpectHeld", "be put on hold"), func() bool { return c.Established() && c.node.Media().HeldByPeer() }, c.describe)
}

// ExpectResumed waits until the other side does not hold the call.
func (c *Call) ExpectResumed() {
	c.user.box.run.TB.Helper()
	c.user.expect(asks("ExpectResumed", "be taken off hold"), func() bool { return c.Established() && !c.node.Media().HeldByPeer() }, c.describe)
}

// ExpectReferOutcome waits until a NOTIFY reports that final status for the call's
// latest REFER, and the UE has released what a success lets it release.
func (c *Call) ExpectReferOutcome(status int) {
	run := c.user.box.run
	run.TB.Helper()
	c.user.observe(asks("ExpectReferOutcome", fmt.Sprintf("learn that its REFER led to %d", status)).with(status), func() error {
		switch r := c.node.Referral(); {
		case r == nil:
			return errors.New("it sent none in this call")
		case !run.Await(r.Outcome.Done):
			return errors.New("no final NOTIFY came")
		case r.Status == status:
			return nil
		case r.Outcome.Err() != nil:
			return r.Outcome.Err()
		default:
			return fmt.Errorf("it led to %d", r.Status)
		}
	})
}

// ExpectParty waits until the UE displays the identity, which is given as a target is.
func (c *Call) ExpectParty(identity string) {
	c.user.box.run.TB.Helper()
	want := c.user.box.resolve(identity)
	c.user.expect(asks("ExpectParty", "display "+want.String()).about(want), func() bool { return c.node.Party().URI.Same(want) }, c.displays)
}

// ExpectWithheld waits until the UE displays that the other party withholds its identity.
func (c *Call) ExpectWithheld() {
	c.user.box.run.TB.Helper()
	c.user.expect(asks("ExpectWithheld", "display that the identity is withheld"), func() bool { return c.node.Party().Withheld }, c.displays)
}

// A ParticipantStatus is where a party stands in a conference (RFC 4575 5.7.3).
type ParticipantStatus string

// The statuses that the box's focus gives. Only the creator is told of the first three.
const (
	ParticipantDialingIn    ParticipantStatus = "dialing-in"
	ParticipantDialingOut   ParticipantStatus = "dialing-out"
	ParticipantAlerting     ParticipantStatus = "alerting"
	ParticipantConnected    ParticipantStatus = "connected"
	ParticipantOnHold       ParticipantStatus = "on-hold"
	ParticipantDisconnected ParticipantStatus = "disconnected"
)

// A Participant is one user in the list that a UE shows of a conference.
type Participant struct {
	// URI is the user's identity, which [Call.RemoveParty] takes. For one who is Withheld,
	// the focus makes one up, such as sip:anonymous2@anonymous.invalid.
	URI      sip.URI
	Name     string
	Withheld bool
	Status   ParticipantStatus
}

// Participants returns what [Call.WatchConference] has learnt so far. It does not wait.
func (c *Call) Participants() []Participant {
	if c.node == nil {
		return nil
	}
	var all []Participant
	for _, user := range c.node.Roster() {
		uri, _ := sip.ParseURI(user.Entity) // another focus may write anything
		withheld := strings.HasSuffix(uri.Host, ".invalid")
		all = append(all, Participant{URI: uri, Name: user.Name, Withheld: withheld, Status: ParticipantStatus(user.Status())})
	}
	return all
}

// ExpectParticipant waits until the UE lists a party of the conference with that status. The
// party is given as a target is, and a subscriber counts under any of their identities.
func (c *Call) ExpectParticipant(party string, status ParticipantStatus) {
	run := c.user.box.run
	run.TB.Helper()
	want := c.user.box.resolve(party)
	is := func(p Participant) bool {
		known := run.Subscriber(party) != nil && run.Subscription(run.Subscriber(party).Name).Identity(p.URI) != nil
		return p.Status == status && (known || p.URI.Same(want))
	}
	what := asks("ExpectParticipant", fmt.Sprintf("list %s as %s", want, status)).about(want)
	c.user.expect(what, func() bool { return slices.ContainsFunc(c.Participants(), is) }, func() string {
		var listed []string
		for _, p := range c.Participants() {
			listed = append(listed, fmt.Sprintf("%s as %s", p.URI, p.Status))
		}
		return "it lists " + cmp.Or(strings.Join(listed, ", "), "nobody; a UE learns of the parties by WatchConference")
	})
}

func (c *Call) displays() string { return "it displays " + c.Party().String() }

// describe says where the call stands, when that is not where a step expected it.
func (c *Call) describe() string {
	switch end, media := c.node.End(), c.node.Media(); {
	case end.Cause != nil:
		return "the call ended with " + withWarning(end.Cause)
	case c.Ended():
		return "it has ended the call itself"
	case media.HeldByPeer():
		return "the other side holds the call"
	default:
		return "the call is " + c.node.State().String()
	}
}

// Invite returns the INVITE that began the call, as this UE sent or received it.
func (c *Call) Invite() *sip.Message { return c.inside().Invite() }

// ID returns the call's dialog as this UE sees it, or the zero value before there is one.
func (c *Call) ID() sip.DialogID {
	if d := c.inside().Dialog(); d != nil {
		return d.ID
	}
	return sip.DialogID{}
}

// Incoming reports whether the other side made the call.
func (c *Call) Incoming() bool { return c.inside().Incoming() }

// Established reports whether the call is answered and has not ended, on hold or not.
func (c *Call) Established() bool { return c.inside().State() == node.Established }

// Ended reports whether the call is over.
func (c *Call) Ended() bool { return c.inside().State() == node.Ended }

// A Party is what a UE displays of the other end of a call.
type Party struct {
	// URI is zero if the identity is withheld or not available.
	URI sip.URI
	// Name is the display name, if there is one.
	Name string
	// Withheld is whether the other party keeps its identity back.
	Withheld bool
}

// String returns the URI, "withheld" or "unavailable".
func (p Party) String() string {
	switch {
	case p.Withheld:
		return "withheld"
	case p.URI.IsZero():
		return "unavailable"
	}
	return p.URI.String()
}

// Party returns what the UE displays: the asserted identity, or else From or the
// dialled target, until a connected identity replaces it.
func (c *Call) Party() Party { return Party(c.inside().Party()) }

// Media is what a call's last offer and answer agreed on. No RTP flows.
type Media struct {
	// Local and Remote are where this UE and the other end receive speech.
	Local, Remote netip.AddrPort
	// Codec is the speech codec, such as AMR-WB.
	Codec string
	// Sends and Receives are whether this UE sends and receives speech.
	Sends, Receives bool
	// Video is whether there is a video stream too.
	Video bool
}

// Media returns what the call has agreed on, which is nothing before the first answer.
func (c *Call) Media() Media {
	agent := c.inside().Media()
	m := Media{Video: c.node.HasVideo()}
	local, ok := agent.Local().Stream(sdp.Audio)
	remote, remoteOK := agent.Remote().Stream(sdp.Audio)
	if ok && remoteOK {
		flow := local.Direction() & remote.Direction().Reverse()
		m.Local, m.Remote, m.Codec = local.Endpoint(), remote.Endpoint(), agent.Codec().Name
		m.Sends, m.Receives = flow.Sends(), flow.Receives()
	}
	return m
}
