package session

import "github.com/imsbox/imsbox/internal/catalogue/purpose"

// The clauses that have tests.
const (
	functions        = "TS 24.229 4.5.5"
	sorting          = "TS 24.229 5.4.3.1"
	fromClause       = "TS 24.229 5.4.3.2"
	toClause         = "TS 24.229 5.4.3.3"
	dialogIdentifier = "TS 24.229 5.4.3.4"
	laterFromUser    = "TS 24.229 5.4.4.2.1"
	laterToUser      = "TS 24.229 5.4.4.2.2"
	defaultHandling  = "TS 23.218 6.4.1"
	criteria         = "TS 29.228 B.2.2"
	points           = "TS 29.228 B.2.3"
	matching         = "TS 29.228 annex F"
	validation       = "RFC 3261 16.3"
	forwarding       = "RFC 3261 16.6"
	responses        = "RFC 3261 16.7"
	cancelling       = "RFC 3261 16.10"
	sips             = "RFC 5630 5.3"
	subscriptions    = "RFC 6665 4.3"
)

var done, departed, notBuilt = purpose.Done.Clause, purpose.Departed.Clause, purpose.NotBuilt.Clause

// Clauses returns the account of the S-CSCF's sessions, and of the proxy core that all CSCFs share.
func Clauses() []purpose.Clause {
	return append(initialRequestsClauses(), callsAndProxyingClauses()...)
}

func initialRequestsClauses() []purpose.Clause {
	return []purpose.Clause{
		done("TS 24.229 4.5.4", "The three types of IOI, in requests and responses"),
		notBuilt("TS 24.229 4.5.4A", "The IOIs of transit networks, beyond removing them"),
		done(functions, "The addresses of the charging functions, which stay in the home network", "They name a host at which nothing runs."),
		notBuilt("TS 24.229 5.4.0", "Keeping a user on one address of a server that has several"),
		done(sorting, "Telling a request from the user from a request for the user"),

		done(fromClause, "A request from the served user: who that is, its address and GRUU, barring, and the aliases to assert (steps 0 to 1A, and 9)"),
		done(fromClause, "Asserting a service (steps 4B to 4D)",
			"A service that is not subscribed is dropped, and the request goes on. None is inferred from a request's content."),
		done(fromClause, "Visiting servers, and default handling (steps 3 to 5)"),
		done(fromClause, "The charging header fields of requests and responses (steps 2 and 5 to 8)"),
		done(fromClause, "Translating a number, recording the route and sending the request on (steps 10, 11 and 13 to 15)"),
		done(fromClause, "Requests within a dialog, and redirections", "A 305 is followed only to a proxy in the trust domain."),
		departed(fromClause, "A local number that no server has translated (step 10)",
			"The S-CSCF completes it from the caller's number, since a box has no server for that and a person would get no call."),
		notBuilt(fromClause, "Priority, restoration, a reference location, number portability, pres and im URIs, loopback routing, "+
			"an IBCF, traffic legs, registration tokens, logging and signed identities"),

		done(toClause, "A request for the served user: who that is, barring, and the asserted service (steps 1 to 3D)"),
		done(toClause, "Visiting servers, retargeting and default handling (steps 3 and 4)",
			"After a retargeting the criteria for originating-cdiv apply."),
		done(toClause, "The charging header fields, and the aliases in a response (steps 5 to 7A)"),
		done(toClause, "Choosing among the contacts, and forking (steps 8 to 14)",
			"Contacts of equal q ring together. One that rings for 30 s gives way to those that wait."),
		done(toClause, "A request for an unregistered user, and requests within a dialog"),
		departed(toClause, "A request for a user of another S-CSCF",
			"It goes on to the I-CSCF in place of getting 305. Only a server sends one here, and its caller would be left without an answer."),
		notBuilt(toClause, "Priority, P-CSCF restoration, wildcarded identities, loose routing to a contact, traffic legs, registration tokens and logging"),

		done(dialogIdentifier, "The token by which a request that returns from a server is recognised"),
		notBuilt("TS 24.229 5.4.3.6.1", "The option to challenge requests other than REGISTER"),
		notBuilt("TS 24.229 5.4.3.6.2", "Stale nonces in such requests, and overloaded servers"),
	}
}

func callsAndProxyingClauses() []purpose.Clause {
	return []purpose.Clause{
		done("TS 24.229 5.4.4.1", "An initial INVITE", "The S-CSCF neither asks for a session timer nor examines the offer."),
		notBuilt("TS 24.229 5.4.4.1", "Priority, an IBCF between IPv4 and IPv6, and overlap dialling"),
		done(laterFromUser, "Charging within the caller's dialog",
			"A request without a charging vector gets one back only in a call, and only on its pass next to the user's UE."),
		done(laterToUser, "Charging within the callee's dialog, 199, and the Reason of a CANCEL after forking"),
		done("TS 24.229 5.4.6.1.2", "The access network's charging data in a re-INVITE or UPDATE from the user"),
		done("TS 24.229 5.4.6.1.3", "The access network's charging data in the user's response to one"),
		done("TS 24.229 5.4.8.2", "An emergency registration at the S-CSCF"),
		notBuilt("TS 24.229 5.4.8.2", "A GRUU for an emergency contact"),
		done("TS 24.229 5.4.8.3", "A UE cannot end its emergency registration"),
		done("TS 24.229 5.4.8.4", "The network does not end an emergency registration"),
		done("TS 24.229 5.4.8.7", "Nothing is notified of an emergency contact"),
		done("TS 24.229 5.11.2", "The E-CSCF chooses an answering point by service and location"),
		notBuilt("TS 24.229 5.11.2", "An answering point in the PSTN, the EATF, a location retrieval function, and privacy towards the answering point"),

		done("TS 23.218 5.2.3", "The order in which filter criteria are tried"),
		done(defaultHandling, "Service control for a registered caller, and default handling"),
		done("TS 29.228 B.2.1", "Public identities, and their barring"),
		departed("TS 29.228 B.2.1", "Which identities are aliases",
			"All of a subscriber's are, even with criteria of their own, since topologies and profiles in use rely on that."),
		notBuilt("TS 29.228 B.2.1", "Wildcarded identities, alias groups, tracing and priority levels"),
		done("TS 29.228 B.2.1A", "The services that a user subscribes to",
			"An imported profile without a list restricts nothing. Any other subscriber has multimedia telephony by default."),
		notBuilt("TS 29.228 B.2.1A", "Subscribed media profiles"),
		done(criteria, "A filter criterion: its priority, profile part, normal form and server", "Criteria of equal priority are accepted, and keep their order."),
		done(points, "The five kinds of service point trigger, and their negation"),
		done(matching, "What a trigger sees of a header field and of a session description",
			"Expressions have the syntax of Go, and one for a header field's name must match all of it."),
		departed(matching, "What a trigger sees of the Request-URI",
			"It also sees the whole URI, since profiles in use rely on that. imsbox check and the trace say when a match rests on it."),

		done(validation, "What a proxy checks before it forwards a request"),
		done("RFC 3261 16.4", "Taking the proxy's own entry out of the route, and strict routers"),
		done("RFC 3261 16.5", "The set of targets, and adding those of a redirection"),
		done(forwarding, "Forwarding a request to each target"),
		done(responses, "Passing responses on, and choosing the best"),
		departed(responses, "A 503 on its way to an application server", "It stays a 503, because the server for service continuity acts on that code."),
		done("RFC 3261 16.8", "Timer C"),
		done("RFC 3261 16.9", "A next hop that cannot be reached"),
		done(cancelling, "Passing a CANCEL on to each branch"),
		departed(cancelling, "A CANCEL that matches no request",
			"It gets 481 and is not forwarded. The proxies forward nothing statelessly, so no next hop could match it either."),
		done("RFC 5393 4.2.2", "Telling a loop from a spiral", "A request has looped if it returns with nothing changed that a filter criterion could act on."),
		departed("RFC 5393 5.3.3", "Max-Breadth", "It is obeyed, but added only to a request that forks. Its absence means the same 60, and keeps other requests short."),
		done(sips, "A request for a sips URI", "No node has TLS, so it gets 416, unless it came over TLS to imsbox serve."),
		done("RFC 6228 6", "The 199 of a forking proxy"),
		done(subscriptions, "Staying on the route of a subscription"),
	}
}
