package explain

// Authentication.
var (
	wrongKey = define(Failed, "wrong-key",
		"the SIM and the HSS hold different keys (K or OPc), so authentication fails",
		"Compare K and OPc of this IMSI in the HSS with what was written to the SIM, and see that neither has OP in the place of OPc.")
	opForOPc = define(Failed, "op-for-opc",
		"OP and OPc are mixed up, so authentication fails",
		"OPc is derived from K and OP. Find out which of the two your value is, and enter it under that name in the HSS and on the SIM.")
	wrongResponse = define(Failed, "wrong-response",
		"authentication failed, because the UE's response to the AKA challenge is not the one that the HSS expects from its key",
		"Compare K and OPc in the UE and the HSS, and see that both use Milenage and the same length of RES.")
	resMangled = define(Failed, "res-mangled",
		"authentication failed, because one side treats the binary RES as text",
		"The digest's password is all the raw bytes of RES (RFC 3310 3.3). Update the side that is named.")
	outOfStep = define(Failed, "sqn-out-of-step",
		"the sequence number (SQN) of the HSS is out of step with the SIM's, and resynchronisation fails",
		"See that the S-CSCF passes auts on to the HSS and that the HSS stores the new SQN, or set its SQN above the SIM's. Two HSSs that serve one SIM do this too.")
	wrongPassword = define(Failed, "wrong-password",
		"digest authentication failed, because the password or the user name is wrong",
		"Compare the user name, the realm and the password in the client with those in the registrar or the HSS.")
	rightAnswerRefused = define(Failed, "right-answer-refused",
		"the network refuses an authentication response that is right",
		"See that the answer reaches the S-CSCF that made the challenge, in time and marked as protected, and read that node's log.")
	oddCredentials = define(Failed, "credentials-mismatch",
		"authentication failed, because the credentials do not fit the challenge",
		"Compare the Authorization header field with the challenge, and look at the client's settings for realm and algorithm.")
	challengeIgnored = define(Failed, "challenge-unanswered",
		"the client has no credentials for this authentication challenge, or does not accept it",
		"See that the client has a password for that realm, or the same K and OPc as the HSS, and that it supports the challenge's algorithm.")
	schemeUnsupported = define(Failed, "auth-scheme",
		"the client, the S-CSCF and the HSS do not agree on an authentication scheme",
		"A softphone needs digest with MD5, and a SIM needs AKAv1-MD5. Set the S-CSCF's default, and the subscriber's scheme in the HSS.")
	noPrivateIdentity = define(Failed, "no-private-identity",
		"the REGISTER does not name the private identity",
		"Set the client's authentication user name to the private identity, with its @domain.")
)

// Security agreement.
var (
	noCommonSecurity = define(Failed, "no-common-security",
		"the UE and the P-CSCF have no security mechanism or IPsec algorithm in common (sec-agree)",
		"Compare alg and ealg in Security-Client with what the P-CSCF allows, and see that IPsec is on at both ends or at neither.")
	noSecurityServer = define(Failed, "no-security-server",
		"the UE asks for IPsec, and sends no protected REGISTER because the P-CSCF's 401 offers no security agreement",
		"Turn IPsec on in the P-CSCF, and see that it supports one of the UE's algorithms and that the S-CSCF gives it ck and ik.")
	verifyMismatch = define(Failed, "security-verify",
		"the security agreement was altered between the challenge and its answer",
		"Look for a SIP ALG or a proxy that rewrites the Security header fields, and for a UE that does not echo them.")
	noProtectedRegister = define(Failed, "no-protected-register",
		"the UE did not accept the challenge, or could not set up IPsec, or its ESP does not get this far",
		"Compare K and OPc in the SIM and the HSS, since many phones fall silent at a wrong key. Then see that no NAT or firewall stops ESP, and that the capture's filter lets ESP through.")
	protectedIgnored = define(Failed, "protected-register-ignored",
		"the P-CSCF does not get what the UE sends over IPsec",
		"Look at ip xfrm state and /proc/net/xfrm_stat on the P-CSCF, at its kernel's ESP modules and protected ports, and for a NAT on the way.")
	ipsecFailed = define(Failed, "ipsec-setup",
		"the P-CSCF could not create the IPsec security associations",
		"See that it may administer the network, that its kernel has the ESP modules, and that it has free SPIs and ports.")
)

// The HSS and the policy function.
var (
	unknownUser = define(Failed, "unknown-user",
		"the user is unknown to the HSS or the registrar",
		"Add the IMS subscription, which is apart from that of the packet core. Compare the IMSI and the domain, whose MNC has three digits.")
	identityMismatch = define(Failed, "identity-mismatch",
		"the public identity does not belong to the private identity in the HSS",
		"Link the identity in To with the user name in Authorization, in the HSS, or correct one of them in the client.")
	roamingBarred = define(Failed, "roaming-not-allowed",
		"the HSS does not allow this user to roam in the P-CSCF's network",
		"Add the value of P-Visited-Network-ID to the visited networks that the HSS allows for this user.")
	authorizationRejected = define(Failed, "authorization-rejected",
		"the HSS knows the user, but does not allow the registration",
		"See that the subscription is enabled, and that it has a public identity that is not barred, such as a telephone number.")
	hssSilent = define(Failed, "hss-unreachable",
		"the HSS does not answer, or the CSCF has no Diameter connection to it",
		"See that the HSS runs, and that both ends agree on host name, realm, port and transport in the capabilities exchange.")
	hssError = define(Failed, "hss-error",
		"the HSS could not handle the request",
		"Read its log. A subscriber without keys, a service profile or an S-CSCF is the usual reason.")
	noSCSCF = define(Failed, "no-scscf",
		"the I-CSCF has no S-CSCF that takes the request",
		"Look at the I-CSCF's list of S-CSCFs, at the name that the HSS has stored for this user, and whether that name resolves.")
	policyRefused = define(Failed, "policy-refused",
		"the policy function (PCRF or PCF) did not grant the QoS, so there is no bearer",
		"See that the P-CSCF is connected to it, and that the UE's address belongs to a session on the IMS APN. A softphone has none.")
	noCredit = define(Failed, "charging",
		"the charging system did not allow it",
		"Look at the subscriber's credit, and at the link to the charging system.")
)

// The way between nodes.
var (
	fragmentLost = define(Failed, "fragment-lost",
		"the message is larger than the path's MTU, and it or one of its IP fragments is lost",
		"Send large messages over TCP (RFC 3261 18.1.1), allow for the tunnels' overhead in the MTU, and see that no firewall drops fragments.")
	portClosed = define(Failed, "port-closed",
		"nothing listens at that address and port",
		"See that the node runs, and listens on that address, port and transport.")
	hostUnreachable = define(Failed, "host-unreachable",
		"there is no route to that address, or a firewall is in the way",
		"Look at the routes and the firewall of the sender. A P-CSCF needs a route to the UEs' addresses.")
	connectionFailed = define(Failed, "connection-failed",
		"the connection to the next hop could not be made, or has broken",
		"See that the next hop listens on TCP and is still there, and that no firewall or NAT stops the connection.")
	nodeSilent = define(Failed, "node-silent",
		"the node is down or unreachable, so the request timed out with no response",
		"See that it runs and listens at that address, and that routes and firewalls let packets through both ways. A capture on that host tells which.")
	ueSilent = define(Failed, "ue-unreachable",
		"the UE is unreachable, and does not respond at the contact that it registered",
		"See that it is still attached and can be paged, that its address and IPsec ports are current, and that a NAT has not forgotten it.")
	serverSilent = define(Failed, "server-silent",
		"an application server in the user's filter criteria does not respond",
		"Start the server, or take it out of the criteria, or set their default handling to continue.")
	notForwarded = define(Failed, "not-forwarded",
		"the node cannot find or reach its next hop, so the request got no final response",
		"Read its log, and see that DNS resolves the home domain and the next node's name from there.")
	responseLost = define(Failed, "response-lost",
		"the response is lost on the way back, or its receiver discards it",
		"Look at the route back, at NAT and rport, and at whether the response goes to the address and port in Via.")
	timedOut = define(Failed, "timeout",
		"the node timed out while it waited for another that did not respond",
		"Capture on the node's other links, to see whom it asked. See that DNS resolves the next hop.")
	unresolvable = define(Failed, "unresolvable",
		"the name of the next hop does not resolve in DNS",
		"Look up the host of the Request-URI, or of the first Route, from that node.")
	wrongDomain = define(Failed, "wrong-domain",
		"the request is for a domain that this network does not serve",
		"Compare the client's domain with the core's. One that is derived from a SIM has three digits of MNC.")
	wrongRoute = define(Failed, "wrong-route",
		"the UE does not follow the Service-Route of its registration",
		"Compare the request's Route with the Service-Route in the 200 to the REGISTER.")
	routingLoop = define(Failed, "routing-loop",
		"the request goes round in a loop",
		"Read its Via header fields. A node may not know the domain as its own, or two users may divert to each other.")
	tooLarge = define(Failed, "too-large",
		"the message is too large for the node",
		"Raise its limit, or offer fewer codecs.")
)

// The parties of a call.
var (
	senderNotRegistered = define(Failed, "sender-not-registered",
		"the sender is not registered, as far as this node knows",
		"See that its registration succeeded and has not expired, that it sends from the address and port that it registered, and that the node has not restarted.")
	calleeNotRegistered = define(Failed, "callee-not-registered",
		"the called user is not registered",
		"See that the callee's registration succeeded and has not expired, and that it includes the identity that was dialled.")
	unknownCallee = define(Failed, "unknown-callee",
		"the called number or user is unknown, and was not found",
		"Compare what was dialled with the identities in the HSS: with or without +, with which phone-context, as tel or sip.")
	barred = define(Failed, "barred",
		"the identity is barred, or a barring service stops the call",
		"Look at the barring of both parties' identities in the HSS, and at their services in the telephony server.")
	forbidden = define(Failed, "forbidden",
		"the node's policy forbids this request from this sender",
		"Read its log, and look at whom it trusts and at what the sender subscribes to.")
	busy = define(Failed, "busy", "the called user is busy",
		"If the user was free, look for a call that was never released, and at call waiting.")
	declined = define(Failed, "declined", "the called user or the phone declined",
		"If the user did not, look at the phone's settings, such as do not disturb.")
	noAnswer = define(Failed, "no-answer", "nobody answered the call in time",
		"If it ended too soon, look at the timer of the node that ended it.")
	redirected = define(Failed, "redirected", "the request was redirected, and is not seen to be sent again under this Call-ID",
		"Look at the Contact of the response.")
	emergencyElsewhere = define(Failed, "emergency-alternative",
		"the network knows the request as one for an emergency, and does not serve it in this way",
		"Look for the phone's next attempt, which has a Call-ID of its own. If there is none, the phone may not read the body.")
	circuitReleased = define(Failed, "pstn-release", "the telephone network did not put the call through",
		"Look the cause value up with the other operator, and at the state of the circuits.")
	callerGaveUp = define(Cancelled, "caller-gave-up", "the caller cancelled before the call was answered",
		"If the user did not hang up, look at the Reason of the CANCEL.")
)

// Media and the life of a call.
var (
	noCommonCodec = define(Failed, "no-common-codec",
		"the two ends have no codec in common",
		"Enable a codec that both have, or transcode. Phones often have only AMR, and softphones only G.711 and Opus.")
	mediaRefused = define(Failed, "media-refused",
		"the media in the SDP offer are not acceptable, for a codec's parameters or for something else",
		"Compare the transport (plain or encrypted RTP), the IP version, the bandwidth and AMR's octet-align and mode-set.")
	bearerMissing = define(Failed, "bearer-missing",
		"the dedicated bearer for speech never came, so the QoS preconditions failed",
		"Follow the request for it from the P-CSCF through the policy function to the gateway and the base station, which must support QCI or 5QI 1.")
	bearerLost = define(Failed, "bearer-lost",
		"the call's bearer was lost, or could not be set up",
		"Look at the radio link, and at the logs of the base station and the policy function at that time.")
	prackMissing = define(Failed, "prack-missing",
		"the reliable provisional response does not reach the caller, or its PRACK goes astray",
		"Look at the size of the response, and at whether the caller can reach its Record-Route and Contact.")
	ackLost = define(Failed, "ack-lost",
		"the ACK went astray, so the callee drops the call after about 32 s",
		"See that every address in the Record-Route and the Contact of the 200 is reachable from the node before it. NAT and containers often spoil them.")
	mediaUnreachable = define(Failed, "media-unreachable",
		"the media address in the SDP is unreachable, so there is no audio or one-way audio",
		"See that the phone or the media relay advertises an address that the other side can reach, and that its RTP ports are open.")
	mediaTimeout = define(Failed, "media-timeout",
		"no RTP or RTCP media arrived, so the call was dropped",
		"See that the addresses in the SDP are reachable, and look at the media relay and the bearer's packet filters.")
	sessionExpired = define(Failed, "session-expired",
		"the session timer expired without a refresh",
		"See which end Session-Expires names as the refresher, and whether its UPDATE or re-INVITE gets through.")
	dialogUnknown = define(Failed, "dialog-unknown",
		"the node does not know the dialog or the registration that the request refers to",
		"See whether it has restarted or timed the dialog out, and compare the Call-ID, the tags and the Route.")
)

// Other refusals.
var (
	intervalTooBrief = define(Failed, "interval-too-brief",
		"the expiry interval that was asked for is too short",
		"Ask for at least the response's Min-Expires or Min-SE, or lower the server's minimum.")
	unsupported = define(Failed, "unsupported",
		"one side needs a method, an extension or a body that the other does not support",
		"Compare the request with Unsupported, Require, Allow and Accept in the response.")
	badRequest = define(Failed, "bad-request",
		"the node finds the request malformed",
		"Read the request, and compare it with what the node before received. A SIP ALG may have spoilt it.")
	unavailable = define(Failed, "unavailable",
		"the service is unavailable, because the node is overloaded or lacks something that it depends on",
		"Read its log, and look at its databases, its Diameter peers and its next hop.")
	serverError  = define(Failed, "server-error", "the node had an internal error", "Read its log at that time.")
	otherRefusal = define(Failed, "refused", "the node refused, for a reason that only its own words and its log can tell", "Read the whole response, and the node's log.")
)

// Failures that only a body shows.
var (
	ussdTimeout = define(Failed, "ussd-timeout", "one end of the USSD dialogue did not take its turn in time",
		"If that was the phone, see whether it showed the question. If it was the server, read the log of the service.")
	ussdError = define(Failed, "ussd-error", "one end of the USSD dialogue reported an error",
		"Read the turn before the error, and the log of the service.")
	smsRefused = define(Failed, "sms-refused", "the service centre or the phone refused the short message",
		"Look at the cause in the RP-ERROR, the recipient's number, and the sender's subscription and barring.")
)

// The limits of a capture.
var (
	captureEnded = define(Incomplete, "capture-ends", "the capture ends before the procedure does",
		"Capture for longer. A timeout takes 32 s.")
	captureMissed = define(Incomplete, "capture-missed", "the capture missed the packets that followed",
		"Capture on all interfaces and without a filter on ports, which drops ESP and fragments.")
	unreadable = define(Incomplete, "unreadable", "what followed is encrypted or cut off in the capture",
		"Capture the link behind the P-CSCF too, where the 401 has the keys, or give the SIMs with --topology. Capture whole packets.")
	beganEarlier = define(Incomplete, "began-earlier", "the call was set up before the capture began",
		"Start the capture before the call.")
)
