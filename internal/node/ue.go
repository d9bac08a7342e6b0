package node

import (
	"github.com/imsbox/imsbox/internal/ims/registration"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/kept"
	"github.com/imsbox/imsbox/internal/sip/msgsummary"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// UEConfig is what a UE is built from.
type UEConfig struct {
	Host *engine.Host
	// Registration holds the identity, credentials and P-CSCF. The UE fills in
	// the rest from Settings.
	Registration registration.Config
	// Identity is the public identity that it uses until the network names a default.
	Identity kept.Address
	// PLMN is the MCC and MNC of the serving network.
	PLMN string
	// Settings, if set, are only read. Its Controls have a copy.
	Settings *topology.Handset
	// Continuity is nil unless the handset can change radio.
	Continuity *Continuity
	// ServiceCentre is the number for short messages. Without one the UE has no SMS.
	ServiceCentre string
	// Witness, if set, is given each text that the UE shows, whoever holds its Controls.
	Witness func(SMS)
	// Mailbox is whether the user has one, to which the UE subscribes.
	Mailbox bool
	// USSD has the UE say, when it registers, that the network may begin a USSD dialogue.
	USSD bool

	// Emergency is only read, so handsets may share it.
	Emergency *UEEmergency
	// Entry, if set, makes it an answering point, which calls users through that I-CSCF.
	Entry sip.URI
}

// UE is a handset's user agent on one radio. Only a handset with [Continuity] has several.
//
// No action blocks. One that the state does not allow returns an error and sends
// nothing. The edits apply to the request or response that the action sends.
type UE interface {
	Controls() *Controls
	// UserAgent returns the agent on which its dialogs run.
	UserAgent() *dialog.Agent
	Registration() *registration.Client
	// Identity returns the default public identity.
	Identity() sip.Address
	// Calls returns the calls that have not ended, oldest first.
	Calls() []Call
	// MessageSummary returns the latest summary of the user's mailbox, or nil.
	MessageSummary() *msgsummary.Summary

	Register(edits ...sip.Edit) (*Procedure, error)
	Deregister(edits ...sip.Edit) (*Procedure, error)
	Dial(to sip.URI, kind CallKind, edits ...sip.Edit) (Call, error)
	Message(to sip.URI, text string, edits ...sip.Edit) (*Procedure, error)
	SendSMS(number, text string, report bool, edits ...sip.Edit) (*Procedure, error)
	USSDPhone
	HangUpAll()
	RegisterForEmergency(edits ...sip.Edit) (*Procedure, error)
	CallBack(to sip.URI, edits ...sip.Edit) (Call, error)

	HandOverToCS(edits ...sip.Edit) (*Procedure, error)
	CancelHandOver(edits ...sip.Edit) (*Procedure, error)
	HandOverToPS(edits ...sip.Edit) (*Procedure, error)
	MoveTo(radio Radio, edits ...sip.Edit) (*Procedure, error)

	// Crash follows the crash of the handset's hosts, and LoseCS that of the MSC server.
	Crash()
	Restart()
	LoseCS()
}

// Controls is what a handset's user may change at any time. Its user agents share them.
type Controls struct {
	Settings topology.Handset
	// OnCall, if set, is given each call that the user did not dial: an incoming
	// one when the user may be alerted, and one made for a REFER.
	OnCall func(Call)
	// OnRadio, if set, is given the user agent of the radio to which the handset has changed.
	OnRadio func(UE)
	// OnMessage, if set, is given each MESSAGE.
	OnMessage func(*sip.Message)
	// OnSMS and OnSMSReport, if set, are given each whole text, and each report on one.
	OnSMS       func(SMS)
	OnSMSReport func(SMSReport)
	// OnUSSD, if set, is given each turn of the network in a USSD dialogue.
	OnUSSD func(USSD)
	// Switchboard makes it take any number of calls, none of them a waiting one.
	Switchboard bool
}
