// Package mgcf is the part of the suite core that concerns the MGCF: TS 24.229 5.5 and 6.4.
package mgcf

import "github.com/imsbox/imsbox/internal/catalogue/purpose"

const (
	general     = "TS 24.229 5.5.1"
	fromCS      = "TS 24.229 5.5.3.1.1"
	toCS        = "TS 24.229 5.5.3.1.2"
	laterFromCS = "TS 24.229 5.5.3.2.1"
	laterToCS   = "TS 24.229 5.5.3.2.2"
	csReleases  = "TS 24.229 5.5.4.1"
	ownChange   = "TS 24.229 5.5.5.1.1"
	theirChange = "TS 24.229 5.5.5.1.2"
	options     = "TS 24.229 5.5.6"
	sdpFromCS   = "TS 24.229 6.4.1"
	sdpToCS     = "TS 24.229 6.4.2"
)

// Clauses returns what the MGCF does of each clause.
func Clauses() []purpose.Clause {
	row := purpose.Status.Clause
	const done, departed, notBuilt = purpose.Done, purpose.Departed, purpose.NotBuilt
	return []purpose.Clause{
		row(done, general, "The MGCF does not register, and gives a GRUU of its own as Contact", ""),
		row(notBuilt, general, "An INVITE to that GRUU that replaces a call", "The MGCF has no Replaces, so a server transfers its calls by re-INVITE."),
		row(notBuilt, general, "Priority, number portability, the PSTN XML body, logging and Response-Source", ""),
		row(done, fromCS, "The INVITE for a call from the PSTN: its address, option tags and charging vector, and a 199 to it", ""),
		row(notBuilt, fromCS, "Carrier selection, priority, overlap dialling, received-realm and fe-identifier", ""),
		row(done, toCS, "An INVITE for the PSTN gets a reliable 183 with the charging vector, or 488 if no codec fits", ""),
		row(notBuilt, toCS, "500 or 503 when the gateway has run out of a codec, carrier selection, priority and fe-identifier", "The gateway never runs out."),
		row(done, laterFromCS, "The charging vector in the MGCF's later requests", ""),
		row(notBuilt, laterFromCS, "Keeping the IOIs and charging addresses that come in", "No node writes charging records."),
		row(notBuilt, laterFromCS, "The UPDATE that reports the gateway's resources", "They are in place from the start, and the INVITE says so."),
		row(done, laterToCS, "The charging vector in responses to later requests, 180 for ringing, and 200 with the connected number", ""),
		row(departed, laterToCS, "The charging vector in a refusal that any user agent would make",
			"A response such as 415, 481 or 491 has none. It comes from the layer that all nodes share, before the call sees the request."),
		row(done, csReleases, "A release in the PSTN becomes a BYE", ""),
		row(done, "TS 24.229 5.5.4.2", "A release in the IMS frees the circuit", ""),
		row(notBuilt, "TS 24.229 5.5.4.3", "A release because the gateway has lost the bearer", "The gateway is not a node of its own, and never fails."),
		row(done, "TS 24.229 5.5.5.1.0", "The rules for changing a session apply once the call is answered", ""),
		row(done, ownChange, "The MGCF's re-INVITE supports preconditions only if the call began with them", "It sends one only to refresh the session."),
		row(done, theirChange, "Hold and resume, and preconditions in a change only if the call began with them", ""),
		row(done, options, "The answer to OPTIONS, with the gateway's codecs", ""),
		row(done, sdpFromCS, "The offer for a call from the PSTN: the gateway's codecs, and the state of its resources", ""),
		row(done, sdpToCS, "The answer for a call to the PSTN, which asks for confirmation only while the caller lacks resources", ""),
		row(notBuilt, "TS 24.229 6.4.3", "Optimal media routing", ""),
		row(notBuilt, "TS 24.229 6.4.4", "Explicit congestion notification", ""),
	}
}
