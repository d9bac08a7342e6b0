package node

import (
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/ims/asnode"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// USSDConfig is what the server for USSD and dialled codes is built from.
type USSDConfig struct {
	Server  asnode.Config
	Screens []topology.USSD
	// Codes takes the codes for a user's supplementary services.
	Codes as.Service
}

// USSDServer is a running one.
type USSDServer interface {
	// Push runs the service of a code in a dialogue that the network begins with a user.
	Push(to sip.URI, code string) error
}

// USSD is one turn of the network, as a phone shows it.
type USSD struct {
	Text string
	// Asks is whether the network waits for a reply.
	Asks bool
	// Error is the code with which the dialogue has failed, or zero.
	Error int
}

// USSDPhone is the part of a [UE] that holds USSD dialogues, one at a time.
type USSDPhone interface {
	SendUSSD(code string, edits ...sip.Edit) (*Procedure, error)
	ReplyUSSD(text string, edits ...sip.Edit) (*Procedure, error)
	CancelUSSD(edits ...sip.Edit) (*Procedure, error)
}
