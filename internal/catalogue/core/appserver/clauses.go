// Package appserver is our account of TS 24.229 5.7, the application server. It is about
// package as, on which every service runs, and whose own tests hold it to these rows.
package appserver

import "github.com/imsbox/imsbox/internal/catalogue/purpose"

var done, departed, notBuilt = purpose.Done.Clause, purpose.Departed.Clause, purpose.NotBuilt.Clause

// Clauses returns the account.
func Clauses() []purpose.Clause {
	return []purpose.Clause{
		notBuilt("TS 24.229 5.7.1.0", "Naming the server as the source of a failure in Response-Source"),
		done("TS 24.229 5.7.1.1", "Answering a third-party REGISTER with its own expiry and a type 3 IOI"),
		notBuilt("TS 24.229 5.7.1.1", "Registration tokens, and a server's subscription to a user's registration state"),
		done("TS 24.229 5.7.1.2", "Keeping the charging identifier for all that follows in a dialog"),
		done("TS 24.229 5.7.1.3", "A service may read the user's access network and visited network"),
		done("TS 24.229 5.7.1.3A.1", "Reading the session case from P-Served-User"),
		departed("TS 24.229 5.7.1.3A.2", "Finding the served user of an originating request", onlyServedUser),
		departed("TS 24.229 5.7.1.3A.3", "Finding the served user of a terminating request", onlyServedUser),
		notBuilt("TS 24.229 5.7.1.3B", "Telling by a token which registration a request belongs to"),
		departed("TS 24.229 5.7.1.4", "Verifying who sent a request",
			"A server has no credentials to check, so it challenges nobody. A request without an asserted identity counts as anonymous."),
		done("TS 24.229 5.7.1.5", "Each service decides who may ask for what, and refuses the rest"),
		notBuilt("TS 24.229 5.7.1.6", "A limit on the rate of notifications"),
		notBuilt("TS 24.229 5.7.1.7.1", "A server that tells the local numbers of a visited network from those of the home network"),
		notBuilt("TS 24.229 5.7.1.7.2", "A server that translates local numbers"),
		done("TS 24.229 5.7.1.8", "Passing on a party's GRUU, and staying in the path by Record-Route"),
		departed("TS 24.229 5.7.1.8", "A GRUU as the server's own Contact",
			"A server's own Contact has no gr parameter. Its host name leads to that one server, in or out of a dialog, as a GRUU would."),
		done("TS 24.229 5.7.1.9", "Passing on the identifiers of communication services and applications"),
		notBuilt("TS 24.229 5.7.1.9", "Naming a communication service in the server's own requests, and in Feature-Caps"),
		notBuilt("TS 24.229 5.7.1.10", "Carrier selection"),
		notBuilt("TS 24.229 5.7.1.11", "Settings for tracing, from the HSS"),
		done("TS 24.229 5.7.1.12", "Showing in History-Info whom a diverted call was for"),
		notBuilt("TS 24.229 5.7.1.13", "Adding the caller's category and line information"),
		notBuilt("TS 24.229 5.7.1.14", "Emergency requests on a user's behalf"),
		notBuilt("TS 24.229 5.7.1.15", "Shielding a user from redirections"),
		notBuilt("TS 24.229 5.7.1.16.1", "Keeping the charging identifier for local breakout"),
		notBuilt("TS 24.229 5.7.1.16.2", "Asking that a call not be looped back to the visited network"),
		notBuilt("TS 24.229 5.7.1.17", "Adding the user's location from the HSS"),
		notBuilt("TS 24.229 5.7.1.18", "Passing on the address of a visited media resource broker"),
		notBuilt("TS 24.229 5.7.1.19.1", "Subscribing to load control"),
		notBuilt("TS 24.229 5.7.1.19.2", "Notifying of load control"),
		notBuilt("TS 24.229 5.7.1.20.1", "Sharing bearers between sessions"),
		notBuilt("TS 24.229 5.7.1.20.2", "Sharing bearers in an originating session"),
		notBuilt("TS 24.229 5.7.1.20.3.1", "Sharing bearers in a terminating session, by its offer"),
		notBuilt("TS 24.229 5.7.1.20.3.2", "Sharing bearers in a terminating session, by its answer"),
		notBuilt("TS 24.229 5.7.1.20.4", "Changing how bearers are shared"),
		notBuilt("TS 24.229 5.7.1.20.5", "Ceasing to share bearers"),
		notBuilt("TS 24.229 5.7.1.21", "Telling other servers which services have run"),
		notBuilt("TS 24.229 5.7.1.22", "Translating service numbers, such as freephone"),
		notBuilt("TS 24.229 5.7.1.23.1", "Sharing priority between sessions"),
		notBuilt("TS 24.229 5.7.1.23.2", "Sharing priority in an originating session"),
		notBuilt("TS 24.229 5.7.1.23.3", "Sharing priority in a terminating session"),
		done("TS 24.229 5.7.1.24", "How long a server waits after a 491, by the side that its request went to"),
		notBuilt("TS 24.229 5.7.1.25.1", "Signed caller identities"),
		notBuilt("TS 24.229 5.7.1.25.2", "Signing a caller's identity"),
		notBuilt("TS 24.229 5.7.1.25.3", "Verifying a caller's signature"),
		notBuilt("TS 24.229 5.7.1.25.4", "Signing and verifying for other nodes"),
		notBuilt("TS 24.229 5.7.1.26", "Holding requests back from a user who has turned mobile data off"),
		done("TS 24.229 5.7.2", "A server that ends a request names itself by a type 3 IOI in its responses and later requests"),
		departed("TS 24.229 5.7.2", "A server that ends a request behaves as a called UE",
			"What a service answers is up to that service. The server gives it transactions, dialogs, reliable responses and a session timer, but no preconditions."),
		done("TS 24.229 5.7.3", "A server's own request has a charging identifier and a type 3 IOI, and goes to the entry point if it has no route"),
		departed("TS 24.229 5.7.3", "The identity, privacy and originating route of a server's own request",
			"The service sets these in the request that it dials. The server adds none, since it cannot know on whose behalf the request is sent."),
		notBuilt("TS 24.229 5.7.4", "A server that is a proxy"),
		done("TS 24.229 5.7.5.1", "A B2BUA passes on what it does not change, maps Replaces and Target-Dialog, and puts its own IOI in place of those received"),
		done("TS 24.229 5.7.5.2.1", "A B2BUA sends a new INVITE along the rest of the route"),
		done("TS 24.229 5.7.5.2.2", "A B2BUA checks that a session is alive, by UPDATE where the party allows it"),
		done("TS 24.229 5.7.5.3", "A B2BUA releases both dialogs at once"),
		done("TS 24.229 5.7.5.5", "A B2BUA may send further requests of its own"),
		notBuilt("TS 24.229 5.7.5.6", "Transcoding at a media server"),
	}
}

const onlyServedUser = "Only P-Served-User counts, which the S-CSCF always sends. A request without it is served on nobody's behalf."
