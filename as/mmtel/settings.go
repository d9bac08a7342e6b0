package mmtel

import "time"

// Settings are one subscriber's services. The zero value changes no call, except
// that it hides a user who asks for privacy.
type Settings struct {
	// OIP is whether the user sees who calls (TS 24.607). Default: on.
	OIP Presentation `yaml:"oip" enum:"on,off,override"`
	// OIR is whether the user is hidden when calling. Default: not-restricted.
	OIR Restriction `yaml:"oir" enum:"not-restricted,restricted,permanent,off"`
	// TIP is whether the user sees who answers (TS 24.608). Default: on.
	TIP Presentation `yaml:"tip" enum:"on,off,override"`
	// TIR is whether the user is hidden when answering. Default: not-restricted.
	TIR Restriction `yaml:"tir" enum:"not-restricted,restricted,permanent,off"`
	// NoScreening lets the user answer under any identity (TS 24.608 4.5.2.9).
	NoScreening bool `yaml:"no_screening"`
	// Diversion sends the user's calls elsewhere (TS 24.604).
	Diversion Diversion `yaml:"diversion"`
	// Waiting deals with a call that comes during another (TS 24.615).
	Waiting Waiting `yaml:"waiting"`
	// Barring refuses calls (TS 24.611).
	Barring Barring `yaml:"barring"`
	// Transfer is the server's part in transfers (TS 24.629). Default: none, so a
	// REFER passes as it is.
	Transfer Transfer `yaml:"transfer" enum:"on,off"`
	// Conference lets the user create conferences (TS 24.605).
	Conference bool `yaml:"conference"`
}

// Presentation is a subscription to OIP or TIP.
type Presentation string

// The subscriptions to a presentation service.
const (
	// Presented shows the other party, unless that party is restricted.
	Presented Presentation = "on"
	// NotPresented never shows the other party.
	NotPresented Presentation = "off"
	// Override shows even a restricted party, as the police are shown one.
	Override Presentation = "override"
)

// Restriction is a subscription to OIR or TIR.
type Restriction string

// The subscriptions to a restriction service.
const (
	// NotRestricted is the temporary mode in which Privacy: id hides the user.
	NotRestricted Restriction = "not-restricted"
	// Restricted is the temporary mode in which only Privacy: none shows the user.
	Restricted Restriction = "restricted"
	// Permanent always hides the user.
	Permanent Restriction = "permanent"
	// RestrictionOff is no subscription. A call that asks for privacy gets 403; an
	// answer that does passes as it is.
	RestrictionOff Restriction = "off"
)

// Diversion is a subscription to communication diversion.
type Diversion struct {
	// Rules are tried in order, and the first that matches decides.
	Rules []DiversionRule `yaml:"rules"`
	// NoReply is how long a call rings before a no-answer rule applies: 5 s to
	// 3 min. Default: 20 s.
	NoReply time.Duration `yaml:"no_reply"`
	// Deflection makes the server follow a 302 from the user's phone.
	Deflection bool `yaml:"deflection"`
	// Limit is how often a call may be diverted in all, at most 10. Default: 5.
	Limit int `yaml:"limit"`
}

// DiversionRule is a rule of diversion.
type DiversionRule struct {
	// ID names the rule in the trace. Default: its place, from 1.
	ID string `yaml:"id"`
	// When is the event that the rule waits for. Default: always.
	When Event `yaml:"when" enum:"always,not-registered,busy,no-answer,not-reachable"`
	// If narrows the rule to some calls.
	If Conditions `yaml:"if"`
	// To is a SIP or tel URI; in a topology also a subscriber's name or a number.
	// Without it, a call that matches is not diverted.
	To string `yaml:"to"`
	// Silent sends the caller no 181.
	Silent bool `yaml:"silent"`
	// HideTarget does not tell the caller where the call went.
	HideTarget bool `yaml:"hide_target"`
	// HideFromCaller does not tell the caller who diverted.
	HideFromCaller bool `yaml:"hide_from_caller"`
	// HideFromTarget does not tell the target who diverted.
	HideFromTarget bool `yaml:"hide_from_target"`
	// Notify sends the user a MESSAGE for each call that is diverted.
	Notify bool `yaml:"notify"`
	// Remind sends the user a MESSAGE about the rule with each outgoing call.
	Remind bool `yaml:"remind"`
}

// Event is what sets off a diversion.
type Event string

// The events of CFU, CFNL, CFB, CFNR and CFNRc.
const (
	Always        Event = "always"
	NotRegistered Event = "not-registered"
	Busy          Event = "busy"
	NoAnswer      Event = "no-answer"
	NotReachable  Event = "not-reachable"
)

// Conditions select calls (TS 24.604 4.9.1.3, TS 24.611 4.9.3). All that are set
// must hold, so the zero value selects every call.
type Conditions struct {
	// Deactivated never holds. It keeps a rule without using it.
	Deactivated bool `yaml:"deactivated"`
	// Parties holds if the other party is one of these: a SIP or tel URI, a domain
	// as *@example.org, a prefix as +1900*, or * for anybody. A topology also takes
	// a subscriber's name or a number.
	Parties []string `yaml:"parties"`
	// Except holds if the other party is none of these, written likewise.
	Except []string `yaml:"except"`
	// OtherParty holds if no other rule of the list names the other party.
	OtherParty bool `yaml:"other_party"`
	// Anonymous holds if the caller has asked for privacy.
	Anonymous bool `yaml:"anonymous"`
	// Diverted holds if the call has been diverted before.
	Diverted bool `yaml:"diverted"`
	// Media holds if the call offers each of these, such as audio or video.
	Media []string `yaml:"media"`
	// Roaming holds while the user is in another operator's network.
	Roaming bool `yaml:"roaming"`
	// International holds if the other party's number is of another country than the user's.
	International bool `yaml:"international"`
	// During holds within any of these periods, by the box's clock.
	During []Period `yaml:"during"`
}

// Period is a span of time, written as in RFC 3339.
type Period struct {
	// From is the first instant. Default: no bound.
	From time.Time `yaml:"from"`
	// Until is the first instant after it. Default: no bound.
	Until time.Time `yaml:"until"`
}

// Waiting is a subscription to communication waiting.
type Waiting struct {
	// Mode is who finds that a call must wait. Default: the server takes no part.
	Mode WaitingMode `yaml:"mode" enum:"terminal,network,off"`
	// Silent does not tell the caller that the call is waiting.
	Silent bool `yaml:"silent"`
	// Timer is T_AS-CW, how long a call may wait: 30 s to 2 min. Default: no limit.
	Timer time.Duration `yaml:"timer"`
}

// WaitingMode is a way to provide communication waiting.
type WaitingMode string

// The ways to deal with a call that comes during another.
const (
	// TerminalBased leaves it to the phone, which says so in its 180.
	TerminalBased WaitingMode = "terminal"
	// NetworkBased marks the second call as waiting, and finds the user busy for a third.
	NetworkBased WaitingMode = "network"
	// WaitingOff finds the user busy for the second call.
	WaitingOff WaitingMode = "off"
)

// Barring is a subscription to communication barring. A call is barred if a
// rule matches it and none that matches allows it. So are a MESSAGE and an SMS.
type Barring struct {
	// Incoming rules apply to calls to the user.
	Incoming []BarringRule `yaml:"incoming"`
	// Outgoing rules apply to the user's calls, and to the targets of the user's
	// diversions, transfers and conferences. Emergency calls are exempt.
	Outgoing []BarringRule `yaml:"outgoing"`
	// Anonymous rejects callers who ask for privacy (ACR). It stands for an
	// incoming rule with that condition.
	Anonymous bool `yaml:"anonymous"`
}

// BarringRule is a rule of barring.
type BarringRule struct {
	// ID names the rule in the trace. Default: its place, from 1.
	ID string `yaml:"id"`
	// If narrows the rule to some calls.
	If Conditions `yaml:"if"`
	// Allow lets the calls through, whatever other rules say.
	Allow bool `yaml:"allow"`
	// Changeable makes the rule the user's, who may change or lift it. Any other is the
	// operator's, and no rule of the user's outweighs it.
	Changeable bool `yaml:"changeable"`
}

// Transfer is a subscription to explicit communication transfer.
type Transfer string

// The subscriptions to transfer.
const (
	// TransferOn makes the server the transferor's and the transferee's AS.
	TransferOn Transfer = "on"
	// TransferOff refuses the user's transfers with 403.
	TransferOff Transfer = "off"
)
