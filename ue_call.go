package imsbox

import (
	"cmp"
	"errors"
	"strconv"
	"strings"

	"github.com/imsbox/imsbox/internal/judge/harness"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/recipients"
	"github.com/imsbox/imsbox/sip"
)

// A Call is one UE's side of a call. Its actions behave as those of a [UE].
type Call struct {
	user user
	*callState
}

// callState is what all handles of one call share.
type callState struct {
	node     node.Call
	next     int // the first response that no step has passed
	nextInfo int // likewise

	// An outside UE's call is known by its INVITE, or by the link since it was told to dial.
	invite  *sip.Message
	dialled *harness.Watch
}

func (u *UE) newCall() *Call { return new(callState).as(user{phone: u.phone}) }

// as returns a handle of the call, whose actions u takes.
func (s *callState) as(u user) *Call {
	u.call = s
	return &Call{u, s}
}

// Async is [UE.Async] for the call's actions.
func (c *Call) Async() *Call { return c.as(user{phone: c.user.phone, async: true}) }

// Expecting is [UE.Expecting] for the call's actions.
func (c *Call) Expecting(status int) *Call {
	return c.as(user{phone: c.user.phone, refusal: status})
}

// Ring sends a 180, which a UE does unasked unless its settings say ManualRing.
func (c *Call) Ring(edits ...sip.Edit) {
	c.user.box.run.TB.Helper()
	c.user.perform(asks(ActionRing, "let the call ring"), func() (*node.Procedure, error) { return c.node.Ring(c.user.edited(edits)...) })
}

// Progress sends a 183.
func (c *Call) Progress(edits ...sip.Edit) {
	c.user.box.run.TB.Helper()
	c.user.perform(asks("Progress", "report progress with a 183"), func() (*node.Procedure, error) { return c.node.Progress(c.user.edited(edits)...) })
}

// Answer accepts an incoming call, and waits for the ACK. The UE first holds any
// other active call.
func (c *Call) Answer(edits ...sip.Edit) {
	c.user.box.run.TB.Helper()
	c.user.perform(asks(ActionAnswer, "answer the call"), func() (*node.Procedure, error) { return c.node.Answer(c.user.edited(edits)...) })
}

// Reject refuses an incoming call with a status such as 486 or 603.
func (c *Call) Reject(status int, edits ...sip.Edit) {
	c.user.box.run.TB.Helper()
	c.user.perform(asks(ActionReject, "reject the call").with(status), func() (*node.Procedure, error) { return c.node.Reject(status, c.user.edited(edits)...) })
}

// Deflect sends an incoming call elsewhere, with a 302.
func (c *Call) Deflect(target string, edits ...sip.Edit) {
	c.user.box.run.TB.Helper()
	to := c.user.box.resolve(target)
	c.user.perform(asks("Deflect", "deflect the call to "+to.String()).about(to), func() (*node.Procedure, error) { return c.node.Deflect(to, c.user.edited(edits)...) })
}

// Cancel gives up an outgoing call that is not answered, and waits for the end of its INVITE.
func (c *Call) Cancel(edits ...sip.Edit) {
	c.user.box.run.TB.Helper()
	c.user.perform(asks(ActionCancel, "cancel the call"), func() (*node.Procedure, error) { return c.node.Cancel(c.user.edited(edits)...) })
}

// HangUp sends BYE and waits for the 200. Before the answer it is Cancel, or Reject with 486.
func (c *Call) HangUp(edits ...sip.Edit) {
	c.user.box.run.TB.Helper()
	c.user.perform(asks(ActionHangUp, "hang up"), func() (*node.Procedure, error) { return c.node.HangUp(c.user.edited(edits)...) })
}

// Hold puts the call on hold.
func (c *Call) Hold(edits ...sip.Edit) {
	c.user.box.run.TB.Helper()
	c.user.perform(asks(ActionHold, "put the call on hold"), func() (*node.Procedure, error) { return c.node.Hold(c.user.edited(edits)...) })
}

// Resume takes the call off hold.
func (c *Call) Resume(edits ...sip.Edit) {
	c.user.box.run.TB.Helper()
	c.user.perform(asks(ActionResume, "resume the call"), func() (*node.Procedure, error) { return c.node.Resume(c.user.edited(edits)...) })
}

// AddVideo offers a video stream, which the other end may decline.
func (c *Call) AddVideo(edits ...sip.Edit) {
	c.user.box.run.TB.Helper()
	c.user.perform(asks("AddVideo", "add video"), func() (*node.Procedure, error) { return c.node.SetVideo(true, c.user.edited(edits)...) })
}

// RemoveVideo ends the video stream.
func (c *Call) RemoveVideo(edits ...sip.Edit) {
	c.user.box.run.TB.Helper()
	c.user.perform(asks("RemoveVideo", "remove video"), func() (*node.Procedure, error) { return c.node.SetVideo(false, c.user.edited(edits)...) })
}

// InvokeMCID marks an incoming call as malicious, answered or not, by a re-INVITE
// with an mcid body.
func (c *Call) InvokeMCID(edits ...sip.Edit) {
	c.user.box.run.TB.Helper()
	c.user.perform(asks("InvokeMCID", "invoke MCID"), func() (*node.Procedure, error) { return c.node.InvokeMCID(true, c.user.edited(edits)...) })
}

// InvokeMCIDWithoutXML is InvokeMCID by a re-INVITE that has no mcid body.
func (c *Call) InvokeMCIDWithoutXML(edits ...sip.Edit) {
	c.user.box.run.TB.Helper()
	c.user.perform(asks("InvokeMCIDWithoutXML", "invoke MCID without an XML body"), func() (*node.Procedure, error) { return c.node.InvokeMCID(false, c.user.edited(edits)...) })
}

// SendIdentity tells a caller that supports from-change who has answered (RFC 4916).
func (c *Call) SendIdentity(identity string, edits ...sip.Edit) {
	c.user.box.run.TB.Helper()
	uri := c.user.box.resolve(identity)
	c.user.perform(asks("SendIdentity", "send the connected identity "+uri.String()).about(uri), func() (*node.Procedure, error) {
		return c.node.SendIdentity(uri, c.user.edited(edits)...)
	})
}

// SendInfo sends an INFO, to which the edits give its body, and waits for the 2xx.
func (c *Call) SendInfo(edits ...sip.Edit) {
	c.user.box.run.TB.Helper()
	c.user.perform(asks("SendInfo", "send an INFO"), func() (*node.Procedure, error) { return c.node.SendInfo(c.user.edited(edits)...) })
}

// SendDTMF presses keys, such as "1234#". Since no RTP flows, each goes in an INFO
// of the type application/dtmf-relay.
func (c *Call) SendDTMF(keys string, edits ...sip.Edit) {
	c.user.box.run.TB.Helper()
	if keys == "" || strings.Trim(keys, "0123456789*#ABCD") != "" {
		c.user.box.run.Misuse(c.user.name, c.user.name+" to press "+strconv.Quote(keys), errors.New("the keys are 0 to 9, *, # and A to D"))
	}
	for key := range strings.SplitSeq(keys, "") {
		body := sip.WithBody("application/dtmf-relay", []byte("Signal="+key+"\r\nDuration=160\r\n"))
		c.user.perform(asks("SendDTMF", "press "+key), func() (*node.Procedure, error) {
			return c.node.SendInfo(append([]sip.Edit{body}, c.user.edited(edits)...)...)
		})
	}
}

// TransferBlind hands the other party over to the target, and hangs up once the
// REFER is accepted. [Call.ExpectReferOutcome] tells what comes of any REFER.
func (c *Call) TransferBlind(target string, edits ...sip.Edit) {
	c.user.box.run.TB.Helper()
	to := c.user.box.resolve(target)
	c.refer(asks("TransferBlind", "transfer the call, blind, to "+to.String()).about(to), func() (*node.Referral, error) { return c.node.TransferBlind(to, c.user.edited(edits)...) })
}

// TransferAssured returns once the REFER is accepted. The UE hangs up when the
// target has answered, and keeps the call if the transfer fails.
func (c *Call) TransferAssured(target string, edits ...sip.Edit) {
	c.user.box.run.TB.Helper()
	to := c.user.box.resolve(target)
	c.refer(asks("TransferAssured", "transfer the call, assured, to "+to.String()).about(to), func() (*node.Referral, error) { return c.node.TransferAssured(to, c.user.edited(edits)...) })
}

// TransferConsultative is TransferAssured to the party of another call of the
// same UE, which the new call replaces.
func (c *Call) TransferConsultative(consultation *Call, edits ...sip.Edit) {
	c.user.box.run.TB.Helper()
	c.refer(asks("TransferConsultative", "transfer the first call to the party of the second"), func() (*node.Referral, error) {
		return c.node.TransferConsultative(consultation.node, c.user.edited(edits)...)
	})
}

// AddParty asks the focus of a conference to call the target.
func (c *Call) AddParty(target string, edits ...sip.Edit) {
	c.user.box.run.TB.Helper()
	to := c.user.box.resolve(target)
	c.refer(asks("AddParty", "add "+to.String()+" to the conference").about(to), func() (*node.Referral, error) { return c.node.AddParty(to, c.user.edited(edits)...) })
}

// RemoveParty asks the focus of a conference to hang up on the target.
func (c *Call) RemoveParty(target string, edits ...sip.Edit) {
	c.user.box.run.TB.Helper()
	to := c.user.box.resolve(target)
	c.refer(asks("RemoveParty", "remove "+to.String()+" from the conference").about(to), func() (*node.Referral, error) { return c.node.RemoveParty(to, c.user.edited(edits)...) })
}

// Merge asks the focus of a conference to take over another call of the same UE.
func (c *Call) Merge(other *Call, edits ...sip.Edit) {
	c.user.box.run.TB.Helper()
	c.refer(asks("Merge", "merge the other call into the conference"), func() (*node.Referral, error) { return c.node.Merge(other.node, c.user.edited(edits)...) })
}

// StartConferenceWith is [UE.StartConference] with a list of the parties whom the focus is to call (RFC 5366).
func (u *UE) StartConferenceWith(parties []string, edits ...sip.Edit) *Call {
	u.box.run.TB.Helper()
	list, words := u.box.resolveAll(parties)
	c, factory := u.newCall(), u.box.resolve(u.factory())
	if u.outside() {
		c.dialled = u.box.run.Watch(u.name)
	}
	u.Async().perform(asks("StartConferenceWith", "start a conference with "+words).about(factory), func() (_ *node.Procedure, err error) {
		c.node, err = u.node.Dial(factory, node.Voice, append([]sip.Edit{recipients.Invite(list)}, u.edited(edits)...)...)
		return nil, err
	})
	if u.refusal != 0 {
		c.ExpectResponse(u.refusal)
	} else if !u.async {
		c.ExpectAnswer(Param("Contact", "isfocus"))
	}
	return c
}

// factory returns the home network's conference factory (TS 23.003 13.10).
func (u *UE) factory() string { return "sip:mmtel@conf-factory." + u.node.Registration().Domain }

// AddParties asks the focus, in one REFER with a list, to call the targets (RFC 5368). No
// NOTIFY of that REFER tells what comes of it; [Call.WatchConference] does.
func (c *Call) AddParties(targets []string, edits ...sip.Edit) {
	c.user.box.run.TB.Helper()
	list, words := c.user.box.resolveAll(targets)
	c.user.perform(asks("AddParties", "add "+words+" to the conference"), func() (*node.Procedure, error) {
		return c.node.ReferList(sip.INVITE, list, c.user.edited(edits)...)
	})
}

// RemoveParties is to [Call.RemoveParty] what [Call.AddParties] is to AddParty.
func (c *Call) RemoveParties(targets []string, edits ...sip.Edit) {
	c.user.box.run.TB.Helper()
	list, words := c.user.box.resolveAll(targets)
	c.user.perform(asks("RemoveParties", "remove "+words+" from the conference"), func() (*node.Procedure, error) {
		return c.node.ReferList(sip.BYE, list, c.user.edited(edits)...)
	})
}

func (b *Box) resolveAll(targets []string) (uris []sip.URI, words string) {
	b.run.TB.Helper()
	var texts []string
	for _, target := range targets {
		uri := b.resolve(target)
		uris, texts = append(uris, uri), append(texts, uri.String())
	}
	return uris, cmp.Or(strings.Join(texts, ", "), "nobody")
}

// WatchConference subscribes to the state of the conference (RFC 4575), and waits for the first
// NOTIFY. The UE keeps the subscription until the call ends. It subscribes outside the call's
// dialog and, if the focus refuses that with 403, in it (IR.92 2.3.3).
func (c *Call) WatchConference(edits ...sip.Edit) {
	c.user.box.run.TB.Helper()
	c.user.perform(asks("WatchConference", "subscribe to the state of the conference"), func() (*node.Procedure, error) {
		return c.node.WatchConference(false, c.user.edited(edits)...)
	})
}

// WatchConferenceInDialog is WatchConference as an older phone does it: in the call's dialog at once.
func (c *Call) WatchConferenceInDialog(edits ...sip.Edit) {
	c.user.box.run.TB.Helper()
	c.user.perform(asks("WatchConferenceInDialog", "subscribe to the state of the conference, in the call"), func() (*node.Procedure, error) {
		return c.node.WatchConference(true, c.user.edited(edits)...)
	})
}

// UnwatchConference ends the subscription, and waits for its last NOTIFY.
func (c *Call) UnwatchConference() {
	c.user.box.run.TB.Helper()
	c.user.perform(asks("UnwatchConference", "unsubscribe from the state of the conference"), func() (*node.Procedure, error) { return c.node.UnwatchConference() })
}

func (c *Call) refer(order Prompt, start func() (*node.Referral, error)) {
	c.user.box.run.TB.Helper()
	c.user.perform(order, func() (*node.Procedure, error) {
		referral, err := start()
		if err != nil {
			return nil, err
		}
		return &referral.Accepted, nil
	})
}
