package registrar

import "github.com/imsbox/imsbox/internal/catalogue/purpose"

var done, departed, notBuilt = purpose.Done.Clause, purpose.Departed.Clause, purpose.NotBuilt.Clause

// Clauses returns the part's account.
func Clauses() []purpose.Clause { return append(registrationClauses(), afterRegistrationClauses()...) }

func registrationClauses() []purpose.Clause {
	return []purpose.Clause{
		done("TS 24.229 5.4.1.1", "The S-CSCF as registrar, with Path, Service-Route and Require"),
		departed("TS 24.229 5.4.1.1", "Choosing the way to authenticate",
			"The user name decides, not integrity-protected: the private identity gets AKA, and the subscriber's name gets SIP digest. "+
				"A wrong digest under the private identity gets an AKA challenge. Phones without a security agreement could not register otherwise."),
		notBuilt("TS 24.229 5.4.1.1", "Version 2 of AKA, web tokens, priority and the restoration of a P-CSCF"),
		done("TS 24.229 5.4.1.2.1", "An unprotected REGISTER is challenged, and reg-await-auth waits for the answer"),
		departed("TS 24.229 5.4.1.2.1", "Too many flows",
			"An eleventh contact pushes out the oldest in place of getting 403, so that a phone that keeps restarting is never locked out."),
		notBuilt("TS 24.229 5.4.1.2.1", "Private identities that are reserved for MSC servers"),
		done("TS 24.229 5.4.1.2.1A", "The challenge of IMS AKA"),
		done("TS 24.229 5.4.1.2.1B", "The challenge of SIP digest"),
		notBuilt("TS 24.229 5.4.1.2.1C", "The challenge of SIP digest with TLS"),
		notBuilt("TS 24.229 5.4.1.2.1D", "Registration by the fixed line (NASS-IMS bundled authentication)"),
		done("TS 24.229 5.4.1.2.1E", "Registration by the UE's address (GIBA)"),
		done("TS 24.229 5.4.1.2.2", "A protected REGISTER with IMS AKA: the response, the bindings, flows and Path"),
		departed("TS 24.229 5.4.1.2.2", "A new contact address ends the old one and its calls",
			"A user's devices share one private identity here, so only a contact with the same instance id is replaced. "+
				"Its calls are released only if the Path has changed too, since otherwise the P-CSCF still reaches the UE."),
		notBuilt("TS 24.229 5.4.1.2.2", "Bulk registration of a range of numbers, and wildcarded user identities"),
		done("TS 24.229 5.4.1.2.2A", "A REGISTER that answers a SIP digest challenge"),
		departed("TS 24.229 5.4.1.2.2A", "The parameters of a digest, and stale",
			"A digest without cnonce and nonce count is accepted, as RFC 3261 22.4 asks for old phones. "+
				"A challenge says stale only if the password was right, or a phone would never ask for another. Old contacts end as with AKA."),
		notBuilt("TS 24.229 5.4.1.2.2B", "A protected REGISTER with SIP digest and TLS"),
		notBuilt("TS 24.229 5.4.1.2.2C", "A protected REGISTER on a fixed line"),
		done("TS 24.229 5.4.1.2.2D", "With GIBA, every REGISTER is checked by its address"),
		done("TS 24.229 5.4.1.2.2E", "A REGISTER from an MSC server that has authenticated the user"),
		done("TS 24.229 5.4.1.2.2F", "The 200 to a REGISTER"),
		notBuilt("TS 24.229 5.4.1.2.2F", "Topology hiding, traffic legs and the optional Feature-Caps of the 200"),
		done("TS 24.229 5.4.1.2.3", "Too brief a registration, a second challenge, and the charging vector of a refusal"),
		departed("TS 24.229 5.4.1.2.3", "Several contacts in one REGISTER",
			"All are bound, and equal ones count as one whatever their q, as in RFC 3261 10.3. Softphones rely on that."),
		done("TS 24.229 5.4.1.2.3A", "When IMS AKA fails, and resynchronisation"),
		done("TS 24.229 5.4.1.2.3B", "When SIP digest fails, or its nonce is stale"),
		departed("TS 24.229 5.4.1.2.3B", "A digest from a user who is not registered",
			"It gets a new challenge in place of 500, so that a phone whose registration has run out comes back at once."),
		notBuilt("TS 24.229 5.4.1.2.3C", "When SIP digest with TLS fails"),
		notBuilt("TS 24.229 5.4.1.2.3D", "When authentication by the fixed line fails"),
		done("TS 24.229 5.4.1.2.3E", "GIBA has no further ways to fail"),
		done("TS 24.229 5.4.1.3", "Authentication happens only in registration"),
		done("TS 24.229 5.4.1.4.1", "Deregistration by the user"),
		departed("TS 24.229 5.4.1.4.1", "The response to a deregistration by SIP digest",
			"It follows RFC 3261 10.3: an unknown contact gets 200 and not 481, and removed contacts are not listed. "+
				"Softphones clear their old contacts when they start, and expect that."),
		done("TS 24.229 5.4.1.4.2", "A protected deregistration of an unknown user gets 500"),
		notBuilt("TS 24.229 5.4.1.4.4", "Failed deregistration with SIP digest and TLS"),
		notBuilt("TS 24.229 5.4.1.4.5", "Failed deregistration on a fixed line"),
		done("TS 24.229 5.4.1.4.6", "Deregistration with GIBA has no further ways to fail"),
		done("TS 24.229 5.4.1.5", "Deregistration by the network"),
		notBuilt("TS 24.229 5.4.1.6", "The network asks a UE to authenticate again"),
		done("TS 24.229 5.4.1.7", "Third-party registration with application servers"),
		done("TS 24.229 5.4.1.7A", "The body of a third-party REGISTER"),
		done("TS 24.229 5.4.1.8", "The HSS changes the profile of a registered user"),
		notBuilt("TS 24.229 5.4.1.8", "Releasing the calls of an identity that the new profile lacks"),
	}
}

func afterRegistrationClauses() []purpose.Clause {
	return []purpose.Clause{
		done("TS 24.229 5.4.2.1.1", "Subscription to a user's registration state"),
		done("TS 24.229 5.4.2.1.2", "Notification of a user's registration state"),
		notBuilt("TS 24.229 5.4.2.1.2", "Wildcarded identities and policies in a notification"),
		notBuilt("TS 24.229 5.4.2.1A", "The S-CSCF subscribes to load control"),
		done("TS 24.229 5.4.2.2", "The S-CSCF need keep nothing of other subscriptions that have ended"),
		done("TS 24.229 5.4.5.1.1", "The S-CSCF cancels a session that is being set up"),
		done("TS 24.229 5.4.5.1.2", "The S-CSCF releases a session"),
		done("TS 24.229 5.4.5.1.2A", "Sessions end when their registration expires"),
		done("TS 24.229 5.4.5.1.3", "A request in a session that the S-CSCF has released gets 481"),
		done("TS 24.229 5.4.5.2", "The S-CSCF forgets a session that a party has ended"),
		notBuilt("TS 24.229 5.4.5.3", "Expiry of a session timer that the S-CSCF has asked for"),
		done("TS 24.229 5.4.7A.1", "GRUUs come in pairs, for each identity and UE"),
		notBuilt("TS 24.229 5.4.7A.1", "GRUUs that an attached network makes for itself"),
		done("TS 24.229 5.4.7A.2", "The form of a public GRUU"),
		done("TS 24.229 5.4.7A.3", "The form of a temporary GRUU"),
		done("TS 24.229 5.4.7A.4", "Which GRUUs are valid, and whom they stand for"),

		done("RFC 3261 10.3", "How a registrar processes a REGISTER"),
		done("RFC 6665 4.2", "What a notifier does"),

		done("TS 29.228 6.1.1.1", "The HSS says where a user may register (UAR)"),
		departed("TS 29.228 6.1.1.1", "A deregistration of a user who is not registered",
			"The HSS names the S-CSCF all the same, so that a softphone that clears its contacts gets its 200."),
		notBuilt("TS 29.228 6.1.1.1", "Roaming restrictions"),
		done("TS 29.228 6.1.2.1", "The HSS records a user's state, and gives out the profile (SAR)"),
		done("TS 29.228 6.1.3.1", "The HSS deregisters a user (RTR)"),
		done("TS 29.228 6.1.4.1", "The HSS says where a user or a service is served (LIR)"),
		departed("TS 29.228 6.1.4.1", "A barred identity that is not registered",
			"The HSS names the S-CSCF, so that the caller gets the same 404 whatever the user's state."),
		done("TS 29.228 6.3.1", "The HSS gives out the means to authenticate a user (MAR)"),
		departed("TS 29.228 6.3.1", "The schemes that a user has",
			"Every subscriber has both AKA and SIP digest, so that any phone can register."),
	}
}
