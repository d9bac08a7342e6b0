package glossary

var services = Group{
	ID: "services", Title: "Services",
	Intro: "Application servers add these to a plain call. The user's filter criteria decide which servers see it.",
	Terms: []Term{
		{
			Name: "iFC", Expansion: "Initial Filter Criteria",
			Meaning: "The rules in a user's profile that say which requests the S-CSCF sends to which application server, and in what order.",
		},
		{
			Name: "SPT", Expansion: "Service Point Trigger",
			Meaning: "One condition of an iFC, such as a method or a header field that the request must have.",
		},
		{
			Name: "CNF", Expansion: "Conjunctive Normal Form",
			Meaning: "A way to combine the conditions of an iFC: in every group, at least one must hold.",
		},
		{
			Name: "DNF", Expansion: "Disjunctive Normal Form",
			Meaning: "A way to combine the conditions of an iFC: in at least one group, all must hold.",
		},
		{
			Name: "MMTel", Expansion: "Multimedia Telephony",
			Meaning: "The telephone service of the IMS: voice and video calls, with supplementary services such as diversion and barring.",
		},
		{
			Name: "OIP", Expansion: "Originating Identification Presentation",
			Meaning: "Shows the callee who is calling.",
		},
		{
			Name: "OIR", Expansion: "Originating Identification Restriction",
			Meaning: "Lets a caller hide their identity from the callee.",
		},
		{
			Name: "TIP", Expansion: "Terminating Identification Presentation",
			Meaning: "Shows the caller who has answered, which may not be the one who was called.",
		},
		{
			Name: "TIR", Expansion: "Terminating Identification Restriction",
			Meaning: "Lets the one who answers hide their identity from the caller.",
		},
		{
			Name: "CDIV", Expansion: "Communication Diversion",
			Meaning: "The family of services that send a call on to somebody else.",
		},
		{
			Name: "CFU", Expansion: "Communication Forwarding Unconditional",
			Meaning: "Diverts every call, without ringing the user.",
		},
		{
			Name: "CFB", Expansion: "Communication Forwarding on Busy",
			Meaning: "Diverts a call when the user is busy.",
		},
		{
			Name: "CFNR", Expansion: "Communication Forwarding on No Reply",
			Meaning: "Diverts a call that has rung for too long.",
		},
		{
			Name: "CFNRc", Expansion: "Communication Forwarding on Not Reachable",
			Meaning: "Diverts a call when the user is registered but the phone cannot be reached.",
		},
		{
			Name: "CFNL", Expansion: "Communication Forwarding on Not Logged-in",
			Meaning: "Diverts a call when the user is not registered.",
		},
		{
			Name: "CD", Expansion: "Communication Deflection",
			Meaning: "Lets the called phone send one call elsewhere, by answering it with 302.",
		},
		{
			Name: "ICB", Expansion: "Incoming Communication Barring",
			Meaning: "Refuses the calls to a user that match the user's rules.",
		},
		{
			Name: "OCB", Expansion: "Outgoing Communication Barring",
			Meaning: "Refuses the calls from a user that match the user's rules.",
		},
		{
			Name: "ACR", Expansion: "Anonymous Communication Rejection",
			Meaning: "Refuses callers who hide their identity, with 433.",
		},
		{
			Name: "CW", Expansion: "Communication Waiting",
			Meaning: "Offers a second call to a user who is already in one, and tells the caller that it is waiting.",
		},
		{
			Name: "ECT", Expansion: "Explicit Communication Transfer",
			Meaning: "Lets a user connect the other party to a third one, and leave the call.",
		},
		{
			Name: "MCID", Expansion: "Malicious Communication Identification",
			Meaning: "Has the network record who made a call, even a caller who hides their identity. It records every call, or those that the callee asks for.",
		},
		{
			Name: "SMS", Expansion: "Short Message Service",
			Meaning: "Text messages. The IMS carries them in MESSAGE requests.",
		},
		{
			Name: "USSD", Also: []string{"USSI"}, Expansion: "Unstructured Supplementary Service Data",
			Meaning: "An exchange of texts between a user and a program of their operator's, begun by a code such as *100#. USSI is USSD over the IMS.",
		},
		{
			Name: "MWI", Expansion: "Message Waiting Indication",
			Meaning: "Tells a phone, which has subscribed to it, how many messages its user's mailbox holds, so that it can light a lamp.",
		},
		{
			Name: "IP-SM-GW", Expansion: "IP Short Message Gateway",
			Meaning: "The application server that takes short messages from phones for a service centre, and delivers those that the centre has stored.",
		},
		{
			Name: "RP", Also: []string{"RP-DATA", "RP-ACK", "RP-ERROR", "RP-SMMA"}, Expansion: "Relay Protocol",
			Meaning: "Carries a short message over one hop between a phone and the network, and acknowledges or refuses it. With RP-SMMA a phone says that it has memory again.",
		},
		{
			Name: "SMS-SUBMIT", Also: []string{"SMS-DELIVER", "SMS-STATUS-REPORT", "SMS-COMMAND"}, Expansion: "The messages of the transfer layer of SMS",
			Meaning: "A phone submits a text, the service centre delivers it, and a status report tells the sender how that went. A command asks the centre to act on a text that it holds.",
		},
		{
			Name: "UCS-2", Also: []string{"UCS"}, Expansion: "Universal Character Set in two octets",
			Meaning: "The coding of a short message that has a character which the GSM alphabet lacks. It leaves room for 70 characters in place of 160.",
		},
		{
			Name: "TR1M", Also: []string{"TR1N"}, Expansion: "The timers of the relay layer of SMS",
			Meaning: "How long a phone, or the network, waits for a short message to be acknowledged.",
		},
	},
}

var continuity = Group{
	ID: "continuity", Title: "Service continuity",
	Intro: "A call can outlive a change of radio. The phone, or an MSC server for it, calls a special address, and that new leg replaces the old one.",
	Terms: []Term{
		{
			Name: "SRVCC", Expansion: "Single Radio Voice Call Continuity",
			Meaning: "Hands a call over between LTE and CS radio for a phone that can use only one at a time. The network leads the handover.",
		},
		{
			Name: "eSRVCC", Expansion: "Enhanced SRVCC",
			Meaning: "SRVCC through an ATCF, which shortens the gap in the speech because the far end is not involved.",
		},
		{
			Name: "vSRVCC", Expansion: "Single Radio Video Call Continuity",
			Meaning: "SRVCC that moves a call's video as well as its speech.",
		},
		{
			Name: "STN", Expansion: "Session Transfer Number",
			Meaning: "The number that a phone dials over CS to ask the SCC AS to move its call there.",
		},
		{
			Name: "STN-SR", Expansion: "Session Transfer Number for Single Radio",
			Meaning: "The number that the MSC server calls in an SRVCC handover. It leads to the user's ATCF, or else to the SCC AS.",
		},
		{
			Name: "STI", Expansion: "Session Transfer Identifier",
			Meaning: "The URI that a phone calls over PS to ask the SCC AS to move a call there.",
		},
		{
			Name: "STI-rSR", Expansion: "Session Transfer Identifier for CS to PS SRVCC",
			Meaning: "The URI of the ATCF that a phone calls when it has been handed over from CS to LTE, which is known as reverse SRVCC.",
		},
		{
			Name: "ATU-STI", Expansion: "Access Transfer Update Session Transfer Identifier",
			Meaning: "The URI at which an ATCF tells the SCC AS that a call has moved.",
		},
		{
			Name: "C-MSISDN", Expansion: "Correlation MSISDN",
			Meaning: "The number by which the ATCF or the SCC AS matches a handover with the user whose call is to move.",
		},
		{
			Name: "PSI DN", Expansion: "Public Service Identity Directory Number",
			Meaning: "A telephone number of the SCC AS. A phone dials it to get a CS bearer for the speech of a call that it controls by SIP.",
		},
	},
}

var timers = Group{
	ID: "timers", Title: "Timers",
	Intro: "A ladder draws a service's timer as a bar on the lane of the node that runs it. SIP and ISUP each have a T1, and the two are unrelated.",
	Terms: []Term{
		{
			Name: "T1", Expansion: "SIP's estimate of a round trip; in ISUP, the wait for RLC",
			Meaning: "SIP first repeats a message after T1, 500 ms by default, and gives up after 64 times that. ISUP repeats a REL when its own T1 expires.",
		},
		{
			Name: "T2", Expansion: "SIP's longest interval between repeats",
			Meaning: "The interval doubles from T1 up to T2, except for an INVITE, where it goes on doubling.",
		},
		{
			Name: "T4", Expansion: "SIP's longest life of a message in the network",
			Meaning: "A finished transaction stays for this long, to absorb late repeats.",
		},
		{
			Name: "T5", Expansion: "ISUP's long wait for RLC",
			Meaning: "When it expires, the exchange stops repeating its REL and resets the circuit.",
		},
		{
			Name: "T7", Expansion: "ISUP's wait for ACM",
			Meaning: "Ends a call whose IAM gets no ACM or CON.",
		},
		{
			Name: "T9", Expansion: "ISUP's wait for the answer",
			Meaning: "Ends a call that rings for too long.",
		},
		{
			Name: "T16", Also: []string{"T17"}, Expansion: "ISUP's short and long waits for RLC after a reset",
			Meaning: "Each has the RSC repeated when it expires.",
		},
		{
			Name: "T39", Expansion: "ISUP's wait for IRS",
			Meaning: "When it expires, the call goes on without the caller's identity.",
		},
		{
			Name: "Ti/w2", Expansion: "Interworking timer 2",
			Meaning: "The MGCF's wait for a 180. When it expires the MGCF sends an ACM anyway, so that the exchange's T7 does not end the call.",
		},
		{
			Name: "T_MCID-BYE", Expansion: "MCID's wait after the caller's BYE",
			Meaning: "Keeps the callee's side of the call up after the caller has gone, so that the callee can still ask for MCID.",
		},
		{
			Name: "T_O-ID", Expansion: "MCID's wait for the originating identity",
			Meaning: "Limits how long the server waits to be told who is calling. Then the call goes on without the identity.",
		},
		{
			Name: "T_AS-CW", Expansion: "The application server's limit on call waiting",
			Meaning: "When it expires, the server stops offering the waiting call.",
		},
		{
			Name: "T_UE-CW", Expansion: "The phone's limit on call waiting",
			Meaning: "When it expires, the phone refuses the waiting call with 480.",
		},
	},
}
