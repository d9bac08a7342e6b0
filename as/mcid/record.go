package mcid

import "time"

// A Record is what the operator keeps of one call (4.5.2.5). Header fields are
// as they stood in the INVITE.
type Record struct {
	// User is the name of the called subscriber.
	User string `json:"user"`
	// Mode is that user's subscription.
	Mode Mode `json:"mode"`
	// Time is that of the invocation; in permanent mode, that of the INVITE.
	Time time.Time `json:"time"`
	// RequestURI is the INVITE's, as it reached the server.
	RequestURI string `json:"request_uri"`
	// AssertedIdentity is P-Asserted-Identity, or else the identity that INFO brought.
	AssertedIdentity []string `json:"asserted_identity,omitempty"`
	// GenericNumber is the further number that INFO brought.
	GenericNumber string `json:"generic_number,omitempty"`
	// HistoryInfo has one entry for each target, if the call was diverted.
	HistoryInfo []string `json:"history_info,omitempty"`
	// ReferredBy is set if the call comes of a transfer.
	ReferredBy string `json:"referred_by,omitempty"`
	// Contact, To and From are whole, with their parameters.
	Contact string `json:"contact"`
	To      string `json:"to"`
	From    string `json:"from"`
}
