package handset

import (
	"slices"

	"github.com/imsbox/imsbox/internal/catalogue/purpose"
)

var done, notBuilt = purpose.Done.Clause, purpose.NotBuilt.Clause

// Clauses returns the account of TS 24.229 5.1 and 6.1, and of the rules for an answer that they rest on.
func Clauses() []purpose.Clause {
	return slices.Concat(registrationClauses(), requestClauses(), emergencyClauses(), mediaClauses())
}

func registrationClauses() []purpose.Clause {
	return []purpose.Clause{
		notBuilt("TS 24.229 5.1.0", "The optional Response-Source in a UE's refusals"),
		done("TS 24.229 5.1.1.1", "What a UE may register", "It registers one identity on each radio, and the others come with it."),
		done("TS 24.229 5.1.1.1A", "The identities and the home domain on a SIM", "They come from the subscriber in the topology."),
		done("TS 24.229 5.1.1.1B.1", "The identities of a UE without a SIM", "They come from the subscriber in the topology."),
		notBuilt("TS 24.229 5.1.1.1B.2", "A UE with no stored identities at all"),
		done("TS 24.229 5.1.1.2.1", "The first REGISTER, what the UE keeps of the 200, a 423, and trying again after a failure"),
		notBuilt("TS 24.229 5.1.1.2.1", "Asking for GRUUs, several flows, keep-alives, media security, bulk numbers, and moving to another P-CSCF"),
		done("TS 24.229 5.1.1.2.2", "The first REGISTER with IMS AKA"),
		notBuilt("TS 24.229 5.1.1.2.2", "IPsec itself: the UE offers one algorithm, and uses the ports without protecting anything"),
		done("TS 24.229 5.1.1.2.3", "The first REGISTER with SIP digest", "The subscriber's name serves as the private identity, as it does for a softphone."),
		notBuilt("TS 24.229 5.1.1.2.4", "The first REGISTER with SIP digest over TLS"),
		notBuilt("TS 24.229 5.1.1.2.5", "The first REGISTER with NASS-bundled authentication"),
		done("TS 24.229 5.1.1.2.6", "The first REGISTER with GIBA"),
		done("TS 24.229 5.1.1.3", "The UE's subscription to its registration state"),
		done("TS 24.229 5.1.1.4.1", "Registering again, and starting afresh when that fails"),
		notBuilt("TS 24.229 5.1.1.4.1", "Registering a further identity, fetching bindings, and a 305"),
		done("TS 24.229 5.1.1.4.2", "Registering again with IMS AKA"),
		done("TS 24.229 5.1.1.4.3", "Registering again with SIP digest"),
		notBuilt("TS 24.229 5.1.1.4.4", "Registering again with SIP digest over TLS"),
		notBuilt("TS 24.229 5.1.1.4.5", "Registering again with NASS-bundled authentication"),
		done("TS 24.229 5.1.1.4.6", "Registering again with GIBA"),
		done("TS 24.229 5.1.1.5.1", "Answering a challenge of IMS AKA"),
		done("TS 24.229 5.1.1.5.3", "A challenge with a wrong MAC or sequence number", "A UE has one scheme, so it does not fall back to GIBA after a 420."),
		done("TS 24.229 5.1.1.5.4", "Answering a challenge of SIP digest, and checking the registrar's proof"),
		done("TS 24.229 5.1.1.5.5", "A 403 under SIP digest"),
		notBuilt("TS 24.229 5.1.1.5.6", "Answering a challenge of SIP digest over TLS"),
		notBuilt("TS 24.229 5.1.1.5.7", "A 403 under SIP digest over TLS"),
		notBuilt("TS 24.229 5.1.1.5.8", "NASS-bundled authentication"),
		notBuilt("TS 24.229 5.1.1.5.9", "Failures of NASS-bundled authentication"),
		done("TS 24.229 5.1.1.5.10", "Authentication by GIBA, which has no challenge"),
		done("TS 24.229 5.1.1.5.11", "Failures of GIBA, which need no steps"),
		done("TS 24.229 5.1.1.5.12", "The limit on invalid challenges"),
		done("TS 24.229 5.1.1.5A", "A registration that the network shortens"),
		notBuilt("TS 24.229 5.1.1.5B", "Changing the IPv6 address for privacy"),
		done("TS 24.229 5.1.1.6.1", "Deregistering the UE's own contact"),
		notBuilt("TS 24.229 5.1.1.6.1", "Deregistering several contacts at once"),
		done("TS 24.229 5.1.1.6.2", "Deregistering with IMS AKA"),
		done("TS 24.229 5.1.1.6.3", "Deregistering with SIP digest"),
		notBuilt("TS 24.229 5.1.1.6.4", "Deregistering with SIP digest over TLS"),
		notBuilt("TS 24.229 5.1.1.6.5", "Deregistering with NASS-bundled authentication"),
		done("TS 24.229 5.1.1.6.6", "Deregistering with GIBA"),
		done("TS 24.229 5.1.1.7", "A registration that the network ends"),
		done("TS 24.229 5.1.2.1", "What the UE keeps of a notification of its registration state"),
		done("TS 24.229 5.1.2.2", "A 503 to a SUBSCRIBE", "The UE does without the subscription until it next registers."),
	}
}

func requestClauses() []purpose.Clause {
	return []purpose.Clause{
		done("TS 24.229 5.1.2A.1.1", "The route, Contact, service and privacy of a UE's requests, and a 3xx, 407 or 422",
			"The setting follow_redirects is the user's consent to a redirection."),
		notBuilt("TS 24.229 5.1.2A.1.1", "Discarding unprotected responses, priority and logging"),
		done("TS 24.229 5.1.2A.1.2", "What a UE may put in a Request-URI"),
		done("TS 24.229 5.1.2A.1.3", "Sending a dialled number as it is"),
		notBuilt("TS 24.229 5.1.2A.1.4", "Analysing a dialled number in the UE"),
		done("TS 24.229 5.1.2A.1.5", "The context of a local number", "A local number without a context is taken for one of the home network."),
		notBuilt("TS 24.229 5.1.2A.1.5A", "The optional policy on local numbers"),
		notBuilt("TS 24.229 5.1.2A.1.6", "Restoration after a 504, and moving to another P-CSCF after a timeout or a 503"),
		done("TS 24.229 5.1.2A.2", "The Contact, service and access network in a UE's responses"),
		notBuilt("TS 24.229 5.1.2A.2", "Discarding unprotected requests, priority, logging, and verified numbers"),
		done("TS 24.229 5.1.3.1", "Making a call: preconditions, forks, 199, refusals and CANCEL",
			"Only a plain call goes without preconditions, and that is a phone which lacks them, so a 421 ends it."),
		notBuilt("TS 24.229 5.1.3.1", "Choosing between CS and PS, and a dialled carrier"),
		done("TS 24.229 5.1.4.1", "Being called: preconditions, reliable responses and the session timer"),
		notBuilt("TS 24.229 5.1.4.1", "Removing a stream before the answer"),
		done("TS 24.229 5.1.4.2", "The policy on reliable 18x responses", "It is the setting reliable_ringing, for all services alike."),
		done("TS 24.229 5.1.4A.0", "When the rules for changing a session apply"),
		done("TS 24.229 5.1.4A.1", "The option tags of a UE's own change of a session"),
		done("TS 24.229 5.1.4A.2", "Preconditions in the other end's change of a session"),
		done("TS 24.229 5.1.5", "The release cause in a BYE", "The UE gives cause 1 when its user hangs up, and a SIP cause when it ends a call by itself."),
		notBuilt("TS 24.229 5.1.5", "Marking a call as unwanted"),
		done("TS 24.229 5.1.5A", "The policy that turns preconditions off", "It is part of the setting plain."),
	}
}

func emergencyClauses() []purpose.Clause {
	return []purpose.Clause{
		done("TS 24.229 5.1.6.1", "When a UE registers for an emergency, and the timer emerg-reg", "The timer is 10 s. The scenarios flows/emergency* test these clauses."),
		notBuilt("TS 24.229 5.1.6.1", "Choosing the CS domain for an emergency call"),
		done("TS 24.229 5.1.6.2", "The emergency registration, apart from the ordinary one"),
		done("TS 24.229 5.1.6.3", "No subscription to the state of an emergency registration"),
		done("TS 24.229 5.1.6.4", "Refreshing an emergency registration only for a call"),
		done("TS 24.229 5.1.6.6", "A UE does not end its emergency registration"),
		done("TS 24.229 5.1.6.8.1", "The service URN for a dialled number, and a 380 for an emergency"),
		notBuilt("TS 24.229 5.1.6.8.1", "The timer emerg-request, and eCall"),
		done("TS 24.229 5.1.6.8.2", "An emergency call without a registration", "The UE names its device in Contact only, and sends no keep-alives."),
		done("TS 24.229 5.1.6.8.3", "An emergency call within an emergency registration, with the UE's location"),
		done("TS 24.229 5.1.6.8.4", "An emergency call within the ordinary registration"),
		done("TS 24.229 5.1.6.10", "Sending the location once a call turns out to be an emergency call", "The UE waits for the answer."),
		notBuilt("TS 24.229 5.1.9", "Keeping a list of P-CSCFs"),
	}
}

func mediaClauses() []purpose.Clause {
	return []purpose.Clause{
		done("TS 24.229 6.1.1", "Bandwidth and telephone events in a UE's SDP"),
		notBuilt("TS 24.229 6.1.1", "Grouped streams, media over TCP, and noticing that a bearer is lost"),
		done("TS 24.229 6.1.2", "The caller's offers: preconditions, after a 488, and after an answer with several codecs"),
		notBuilt("TS 24.229 6.1.2", "Media security in the caller's offers"),
		done("TS 24.229 6.1.3", "The callee's answers and refusals", "The UE has both versions of IP for media, and answers in the offer's."),
		notBuilt("TS 24.229 6.1.3", "Media security in the callee's answers"),
		done("TS 24.229 6.1.4.1", "When the rules for the SDP of a change apply"),
		done("TS 24.229 6.1.4.2", "Preconditions in the offer of a change", "A new stream reuses the call's bearer, so its local status is met at once."),
		done("TS 24.229 6.1.4.3", "Preconditions in the answer to a change, and a 580"),
		done("RFC 3264 6", "Making an answer", "A multicast stream is rejected."),
		done("RFC 3312 6", "Holding a call back until its preconditions are met"),
		done("RFC 3312 9", "A precondition of an unknown type"),
		done("RFC 4867 8.3.1", "The parameters of AMR in an offer and its answer"),
	}
}
