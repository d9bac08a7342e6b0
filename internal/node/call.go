package node

import (
	"github.com/imsbox/imsbox/internal/sip/confinfo"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/sip"
)

// Call is one call of a [UE], from its INVITE to its end.
type Call interface {
	// Invite returns the INVITE that began the call.
	Invite() *sip.Message
	// Responses returns the responses to an outgoing call's INVITE so far, but for 100.
	Responses() []*sip.Message
	// Located returns the caller's latest request that has told where they are, or else the INVITE.
	Located() *sip.Message
	State() CallState
	End() CallEnd
	Incoming() bool
	// Waiting reports whether an incoming call came as a waiting one.
	Waiting() bool
	Party() Identity
	IsConference() bool
	HasVideo() bool
	// Dialog returns the confirmed dialog, else the latest early one, else nil.
	Dialog() *dialog.Dialog
	// Media returns the state of the offers and answers in Dialog, for reading.
	Media() *sdp.Agent
	// Referral returns the latest REFER sent in the call, or nil.
	Referral() *Referral
	// Infos returns the INFO requests that the call has accepted for its user.
	Infos() []*sip.Message

	Progress(edits ...sip.Edit) (*Procedure, error)
	Ring(edits ...sip.Edit) (*Procedure, error)
	Answer(edits ...sip.Edit) (*Procedure, error)
	Reject(status int, edits ...sip.Edit) (*Procedure, error)
	Deflect(to sip.URI, edits ...sip.Edit) (*Procedure, error)
	Cancel(edits ...sip.Edit) (*Procedure, error)
	HangUp(edits ...sip.Edit) (*Procedure, error)

	Hold(edits ...sip.Edit) (*Procedure, error)
	Resume(edits ...sip.Edit) (*Procedure, error)
	SetVideo(on bool, edits ...sip.Edit) (*Procedure, error)
	MoveVideo(speechToCS bool, edits ...sip.Edit) (*Procedure, error)
	InvokeMCID(withBody bool, edits ...sip.Edit) (*Procedure, error)
	SendInfo(edits ...sip.Edit) (*Procedure, error)
	SendIdentity(uri sip.URI, edits ...sip.Edit) (*Procedure, error)

	TransferBlind(target sip.URI, edits ...sip.Edit) (*Referral, error)
	TransferAssured(target sip.URI, edits ...sip.Edit) (*Referral, error)
	TransferConsultative(consultation Call, edits ...sip.Edit) (*Referral, error)
	AddParty(party sip.URI, edits ...sip.Edit) (*Referral, error)
	RemoveParty(party sip.URI, edits ...sip.Edit) (*Referral, error)
	Merge(other Call, edits ...sip.Edit) (*Referral, error)
	// ReferList asks the focus to send each of the parties an INVITE, or else a BYE.
	ReferList(method sip.Method, parties []sip.URI, edits ...sip.Edit) (*Procedure, error)
	WatchConference(inCall bool, edits ...sip.Edit) (*Procedure, error)
	UnwatchConference() (*Procedure, error)
	// Roster returns who is in the conference, as far as a subscription has told.
	Roster() []confinfo.User
}

// CallKind is what a call offers.
type CallKind uint8

// The kinds of call. A UE whose settings say Plain makes no MTSI call.
const (
	// Voice is an MTSI speech call with preconditions (TS 34.229-1 C.21).
	Voice CallKind = iota
	// Video is Voice with a video stream.
	Video
	// Plain is a G.711 call as any SIP phone makes it.
	Plain
)

// CallState is how far a call has come.
type CallState uint8

// A call moves through these in order, and may skip any.
const (
	// Starting is a call whose callee is not alerted yet.
	Starting CallState = iota
	Ringing
	Established
	// Cancelling is an outgoing call whose INVITE awaits its end after a CANCEL.
	Cancelling
	Ended
)

func (s CallState) String() string {
	return [...]string{"starting", "ringing", "established", "being cancelled", "ended"}[s]
}

// CallEnd tells how a call ended.
type CallEnd struct {
	// ByPeer is whether the other side, or the network, ended it.
	ByPeer bool
	// Cause is the BYE, CANCEL or failure response that was received, if any.
	Cause *sip.Message
}

// Identity is what the UE would display of the other party.
type Identity struct {
	// URI is zero if the identity is withheld or not available.
	URI  sip.URI
	Name string
	// Withheld is whether the other party keeps it back.
	Withheld bool
}

// Referral is a REFER that a UE has sent, and what has come of it.
type Referral struct {
	// Accepted lasts until the REFER's final response and, in a blind transfer, the BYE's.
	Accepted Procedure
	// Outcome lasts until the last NOTIFY and the release that follows it.
	Outcome Procedure
	// Status is what the latest NOTIFY reported, or zero.
	Status int
}
