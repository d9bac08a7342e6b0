package pcscf

import (
	"slices"

	"github.com/imsbox/imsbox/internal/catalogue/purpose"
)

var done, departed, notBuilt = purpose.Done.Clause, purpose.Departed.Clause, purpose.NotBuilt.Clause

// Clauses returns the account of TS 24.229 4.4 and 5.2.
func Clauses() []purpose.Clause {
	return slices.Concat(trustDomain(), registration(), requests(), sessions())
}

func trustDomain() []purpose.Clause {
	return []purpose.Clause{
		done("TS 24.229 4.4.1", "Who is in the trust domain", "The topology says so. A box has no IBCF, so each CSCF screens its own links."),
		done("TS 24.229 4.4.2", "P-Asserted-Identity at the edge of the trust domain", "It is also withheld for the privacy values header and user, and for a Privacy that cannot be understood."),
		done("TS 24.229 4.4.3", "P-Access-Network-Info stays inside"),
		done("TS 24.229 4.4.4", "Private entries of History-Info leave as anonymous ones"),
		done("TS 24.229 4.4.5", "P-Asserted-Service stays inside"),
		done("TS 24.229 4.4.6", "Resource-Priority stays inside"),
		done("TS 24.229 4.4.7", "A response leaves without Reason", "For this field a UE counts as inside, since it shows the cause to its user."),
		done("TS 24.229 4.4.8", "P-Profile-Key stays inside"),
		done("TS 24.229 4.4.9", "P-Served-User stays inside"),
		done("TS 24.229 4.4.10", "P-Private-Network-Indication stays inside"),
		done("TS 24.229 4.4.11", "P-Early-Media is not exchanged with an untrusted network"),
		done("TS 24.229 4.4.12", "The caller's category and line information stay inside"),
		done("TS 24.229 4.4.13", "Feature-Caps from outside is removed"),
		done("TS 24.229 4.4.14", "Nobody outside may mark a call as an emergency centre's callback"),
		done("TS 24.229 4.4.15", "The parameter iotl stays inside"),
		done("TS 24.229 4.4.16", "Restoration-Info stays inside"),
		done("TS 24.229 4.4.17", "Relayed-Charge stays inside"),
		done("TS 24.229 4.4.18", "Service-Interact-Info stays inside"),
		done("TS 24.229 4.4.19", "Cellular-Network-Info stays inside", "A UE may send it, as it may P-Access-Network-Info."),
		done("TS 24.229 4.4.20", "Response-Source is not exchanged with an untrusted network"),
		done("TS 24.229 4.4.21", "Attestation-Info stays inside"),
		done("TS 24.229 4.4.22", "The identifier of a call's origin stays inside"),
		done("TS 24.229 4.4.23", "Additional-Identity is not exchanged with an untrusted network"),
	}
}

func registration() []purpose.Clause {
	return []purpose.Clause{
		done("TS 24.229 5.2.1", "What the P-CSCF removes from messages from and to a UE"),
		notBuilt("TS 24.229 5.2.1", "Priority, privileged senders, attached networks, and the network's own word on the UE's access"),
		done("TS 24.229 5.2.2.1", "Passing a REGISTER to the home network, and what is kept of its 200"),
		departed("TS 24.229 5.2.2.1", "When the home network counts as silent",
			"The 504 goes after the last retransmission, a little before timer F. At timer F the UE's own transaction is over, and it would not hear the answer."),
		notBuilt("TS 24.229 5.2.2.1", "A second entry point, the IBCF, media security and the media gateway's capabilities"),
		done("TS 24.229 5.2.2.2", "The security agreement for IMS AKA, and the keys in its challenge"),
		departed("TS 24.229 5.2.2.2", "A protected request's rport, and AKA without an agreement",
			"Both are honoured. Without ESP, a phone behind a NAT or a softphone without sec-agree would otherwise get no answer."),
		notBuilt("TS 24.229 5.2.2.2", "ESP, and an old set of security associations beside the new one"),
		done("TS 24.229 5.2.2.3", "The IP association of a UE that uses SIP digest"),
		departed("TS 24.229 5.2.2.3", "When an IP association is deleted",
			"A second user on the same port does not push out the first, since a load generator has many there. "+
				"After a 500 or 504 the next REGISTER counts as an initial one, but the UE can still be reached while the S-CSCF holds its contact."),
		notBuilt("TS 24.229 5.2.2.3", "Naming the access network of a UE that is not on a 3GPP one"),
		notBuilt("TS 24.229 5.2.2.4", "SIP digest over TLS"),
		notBuilt("TS 24.229 5.2.2.5", "Authentication by the fixed line"),
		done("TS 24.229 5.2.2.6", "A UE that is known by its IP address (GIBA)"),
		notBuilt("TS 24.229 5.2.2.7", "Sending UEs to another P-CSCF with 305"),
		done("TS 24.229 5.2.3", "The P-CSCF subscribes to a user's registration state, and refreshes that", "It does so for each flow, and so for each of the devices that share a private identity."),
		done("TS 24.229 5.2.3B", "A terminated subscription is forgotten"),
		done("TS 24.229 5.2.4", "A NOTIFY adds and removes a UE's identities"),
		notBuilt("TS 24.229 5.2.4", "Wildcarded identities, and policies in the registration state"),
		done("TS 24.229 5.2.5.1", "Deregistration by the UE"),
		done("TS 24.229 5.2.5.2", "Deregistration by the network"),
	}
}

func requests() []purpose.Clause {
	const (
		logging  = "Logging of marked signalling"
		attached = "Privileged senders, attached and private networks, wildcarded identities and the IBCF"
	)
	return []purpose.Clause{
		done("TS 24.229 5.2.6.1", "What the general procedures apply to"),
		done("TS 24.229 5.2.6.2", "Whether a request is from a UE or for one", "A request is for a UE if it comes from the core with that UE's flow token."),
		done("TS 24.229 5.2.6.3.1", "Which identities a UE's request is given, and where its responses go"),
		notBuilt("TS 24.229 5.2.6.3.1", "Privileged senders, logging, traffic legs and premium numbers"),
		notBuilt("TS 24.229 5.2.6.3.2", logging),
		departed("TS 24.229 5.2.6.3.2A", "A request from a sender that is not registered",
			"It gets 403 with the cause, and an OPTIONS to the P-CSCF itself gets 200. Discarding them would leave a person without an answer."),
		notBuilt("TS 24.229 5.2.6.3.2A", "Restoration when the S-CSCF does not answer"),
		done("TS 24.229 5.2.6.3.3", "A UE's initial request for a dialog", "A wrong Route is replaced. Record-Route leaves the port out where it is 5060."),
		notBuilt("TS 24.229 5.2.6.3.3", attached),
		done("TS 24.229 5.2.6.3.4", "The responses to a UE's initial request"),
		done("TS 24.229 5.2.6.3.5", "A UE's target refresh request", "A subscription that has just ended still counts as a dialog, so that its other end can answer 481."),
		done("TS 24.229 5.2.6.3.6", "The responses to a UE's target refresh request"),
		done("TS 24.229 5.2.6.3.7", "A UE's standalone request"),
		notBuilt("TS 24.229 5.2.6.3.7", attached),
		done("TS 24.229 5.2.6.3.8", "The responses to a UE's standalone request"),
		done("TS 24.229 5.2.6.3.9", "A UE's other requests within a dialog"),
		done("TS 24.229 5.2.6.3.11", "A UE's request of an unknown method"),
		done("TS 24.229 5.2.6.3.12", "The responses to a request of an unknown method"),
		done("TS 24.229 5.2.6.4.1", "Early media in the requests of a called UE", "Every UE is authorised to send it."),
		notBuilt("TS 24.229 5.2.6.4.1", "Logging, and restoration of a P-CSCF"),
		done("TS 24.229 5.2.6.4.2", "Early media in the responses of a called UE", "Every UE is authorised to send it."),
		notBuilt("TS 24.229 5.2.6.4.2", logging),
		done("TS 24.229 5.2.6.4.3", "An initial request for a dialog with a UE"),
		notBuilt("TS 24.229 5.2.6.4.3", "A signalling bearer that stays lost, and attached networks"),
		done("TS 24.229 5.2.6.4.4", "A UE's responses to an initial request", "A wrong Via or Record-Route is replaced."),
		done("TS 24.229 5.2.6.4.5", "A target refresh request for a UE"),
		done("TS 24.229 5.2.6.4.6", "A UE's responses to a target refresh request"),
		done("TS 24.229 5.2.6.4.7", "A standalone request for a UE"),
		done("TS 24.229 5.2.6.4.8", "A UE's responses to a standalone request"),
		done("TS 24.229 5.2.6.4.9", "Other requests for a UE within a dialog"),
		done("TS 24.229 5.2.6.4.10", "A UE's responses to those"),
	}
}

func sessions() []purpose.Clause {
	return []purpose.Clause{
		done("TS 24.229 5.2.7.1", "What an INVITE adds to the general procedures"),
		done("TS 24.229 5.2.7.2", "An INVITE from a UE gets 100, and a GRUU in Contact is left alone"),
		done("TS 24.229 5.2.7.2", "Authorising resources", "The P-CSCF asks the PCRF, and no SIP message waits for the answer."),
		notBuilt("TS 24.229 5.2.7.2", "Local breakout, media resources and priority"),
		done("TS 24.229 5.2.7.3", "An INVITE for a UE gets 100, and a GRUU in Contact is left alone"),
		notBuilt("TS 24.229 5.2.7.4", "The access network's charging information"),
		done("TS 24.229 5.2.8.1.1", "Ending a call that is being set up when the bearer is lost", "The 500 also has Reason with cause 503, by which a server for continuity knows it."),
		done("TS 24.229 5.2.8.1.2", "Releasing a call when the bearer is lost"),
		notBuilt("TS 24.229 5.2.8.1.2", "Releasing a call whose media are against policy"),
		done("TS 24.229 5.2.8.1.3", "A request in a call that the P-CSCF has released"),
		done("TS 24.229 5.2.8.1.4", "The calls of an ended registration are forgotten without a word"),
		done("TS 24.229 5.2.8.2", "A call is forgotten when its BYE is answered"),
		departed("TS 24.229 5.2.8.2", "A BYE that fails",
			"The call is forgotten too, since its sender has left it. It is kept only after a refusal that the sender can mend, such as 407, 415 or 420."),
		done("TS 24.229 5.2.8.3", "A call is forgotten when its session timer runs out", "The P-CSCF asks for no timer itself, but follows the one that the parties agree on."),
		done("TS 24.229 5.2.9.1", "A re-INVITE from a UE gets 100"),
		done("TS 24.229 5.2.9.2", "A re-INVITE for a UE gets 100"),
		done("TS 24.229 5.2.10.2", "An emergency call from a UE that is not registered"),
		done("TS 24.229 5.2.10.3", "Requests over an emergency registration"),
		done("TS 24.229 5.2.10.4", "An emergency call over an ordinary registration, known to the UE as one or not"),
		notBuilt("TS 24.229 5.2.10.4", "A second E-CSCF, the route through the S-CSCF, Resource-Priority, and identities from the PCRF"),
		done("TS 24.229 5.2.10.5", "Refusing an emergency call with 380"),
		notBuilt("TS 24.229 5.2.10.5", "Refusing an emergency registration in favour of an anonymous call"),
		notBuilt("TS 24.229 5.2.12", "Sharing resources between sessions"),
		notBuilt("TS 24.229 5.2.13", "Sharing priority between sessions"),
	}
}
