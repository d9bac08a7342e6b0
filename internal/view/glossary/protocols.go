package glossary

var protocols = Group{
	ID: "protocols", Title: "Protocols and media",
	Intro: "SIP sets a call up, SDP describes its media, and RTP carries them. Most of SIP's methods, such as INVITE, are plain words and are not listed.",
	Terms: []Term{
		{
			Name: "SIP", Expansion: "Session Initiation Protocol",
			Meaning: "The text protocol of requests and responses with which phones register, and calls begin, change and end (RFC 3261).",
		},
		{
			Name: "URN", Expansion: "Uniform Resource Name",
			Meaning: "A URI that names a thing and no place, as urn:service:sos names the emergency services wherever the caller is.",
		},
		{
			Name: "PIDF-LO", Expansion: "Presence Information Data Format Location Object",
			Meaning: "The XML body in which a phone gives its position in an emergency call (RFC 4119).",
		},
		{
			Name: "UA", Expansion: "User Agent",
			Meaning: "An end of a SIP exchange, as opposed to a proxy on the way.",
		},
		{
			Name: "UAC", Expansion: "User Agent Client",
			Meaning: "The user agent that sends a given request.",
		},
		{
			Name: "UAS", Expansion: "User Agent Server",
			Meaning: "The user agent that answers a given request.",
		},
		{
			Name: "B2BUA", Expansion: "Back-to-Back User Agent",
			Meaning: "A server that ends one dialog and starts another, so that it can act on either side of a call by itself. A ladder shows it as a change of colour.",
		},
		{
			Name: "PRACK", Expansion: "Provisional Response Acknowledgement",
			Meaning: "The SIP request that confirms a provisional response, such as a 183, so that its sender stops repeating it (RFC 3262).",
		},
		{
			Name: "CSeq", Expansion: "Command Sequence",
			Meaning: "The header field that numbers the requests of a dialog, and ties each response to its request.",
		},
		{
			Name: "RSeq", Expansion: "Response Sequence",
			Meaning: "The header field that numbers reliable provisional responses.",
		},
		{
			Name: "RAck", Expansion: "Response Acknowledgement",
			Meaning: "The header field in which a PRACK says which response it confirms.",
		},
		{
			Name: "Min-SE", Expansion: "Minimum Session Expires",
			Meaning: "The header field that gives the shortest interval at which a node agrees to refresh a session (RFC 4028).",
		},
		{
			Name: "SDP", Expansion: "Session Description Protocol",
			Meaning: "The body in which each end lists its media, codecs and addresses. One end makes an offer, and the other answers it.",
		},
		{
			Name: "ICMP", Expansion: "Internet Control Message Protocol",
			Meaning: "The messages by which a host or a router says that it could not deliver a packet.",
		},
		{
			Name: "MTU", Expansion: "Maximum Transmission Unit",
			Meaning: "The size of the largest packet that a link carries. A larger one is cut into fragments, or dropped.",
		},
		{
			Name: "ALG", Expansion: "Application Layer Gateway",
			Meaning: "A part of a router that rewrites the addresses in SIP messages, and often breaks them.",
		},
		{
			Name: "NAT", Expansion: "Network Address Translation",
			Meaning: "A router's rewriting of addresses and ports, after which a phone is not at the address that its messages name.",
		},
		{
			Name: "DTLS-SRTP", Expansion: "Secure RTP with keys from Datagram TLS",
			Meaning: "Encrypted media whose keys the two ends agree on the media path. A browser sends no other kind.",
		},
		{
			Name: "PEM", Expansion: "Privacy-Enhanced Mail",
			Meaning: "The text form of a certificate or a key.",
		},
		{
			Name: "SHA", Expansion: "Secure Hash Algorithm",
			Meaning: "A family of hash functions. The hash of a certificate is its fingerprint, by which a person can recognise it.",
		},
		{
			Name: "STUN", Expansion: "Session Traversal Utilities for NAT",
			Meaning: "A small protocol by which a phone learns its address beyond a NAT, and keeps that address in use.",
		},
		{
			Name: "AVP", Expansion: "Audio Video Profile",
			Meaning: "In a session description, RTP/AVP is plain RTP, without encryption or feedback. In Diameter the same letters mean an attribute-value pair.",
		},
		{
			Name: "FDD", Expansion: "Frequency Division Duplex",
			Meaning: "A radio that sends on one frequency and receives on another. It is part of the name of the access that a phone reports.",
		},
		{
			Name: "RTP", Expansion: "Real-time Transport Protocol",
			Meaning: "Carries speech and video in packets, apart from the signalling.",
		},
		{
			Name: "RTCP", Expansion: "RTP Control Protocol",
			Meaning: "Carries each end's reports on how well the media arrive.",
		},
		{
			Name: "b=AS", Expansion: "Application-specific bandwidth",
			Meaning: "The line of SDP that says how many kilobits a second a stream needs.",
		},
		{
			Name: "b=RS", Also: []string{"b=RR"}, Expansion: "RTCP bandwidth for senders and for receivers",
			Meaning: "The lines of SDP that say how many bits a second the reports on a stream may take (RFC 3556).",
		},
		{
			Name: "SRTP", Expansion: "Secure Real-time Transport Protocol",
			Meaning: "RTP with encryption and a check against tampering.",
		},
		{
			Name: "AMR", Expansion: "Adaptive Multi-Rate",
			Meaning: "The basic speech codec of mobile networks. It lowers its bit rate when the radio is poor.",
		},
		{
			Name: "AMR-WB", Expansion: "Adaptive Multi-Rate Wideband",
			Meaning: "The speech codec that is sold as high-definition voice. It carries twice the range of pitch that AMR does.",
		},
		{
			Name: "EVS", Expansion: "Enhanced Voice Services",
			Meaning: "The speech codec that follows AMR-WB, with better sound at the same bit rate.",
		},
		{
			Name: "PCMA", Also: []string{"PCMU"}, Expansion: "Pulse Code Modulation, A-law and µ-law",
			Meaning: "The two forms of G.711, the 64 kbit/s speech codec of the PSTN.",
		},
		{
			Name: "H264", Also: []string{"H.264"}, Expansion: "ITU-T Recommendation H.264",
			Meaning: "The usual codec of a video call.",
		},
		{
			Name: "DTMF", Expansion: "Dual Tone Multi Frequency",
			Meaning: "The tones of a phone's keys, with which a caller works a menu.",
		},
		{
			Name: "ENUM", Expansion: "E.164 Number Mapping",
			Meaning: "The look-up that turns a telephone number into a SIP URI. A number that it does not know is routed toward the PSTN.",
		},
		{
			Name: "XCAP", Expansion: "XML Configuration Access Protocol",
			Meaning: "A way to read and edit an XML document over HTTP. Phones use it for the settings of their services.",
		},
		{
			Name: "SCTP", Expansion: "Stream Control Transmission Protocol",
			Meaning: "A reliable transport that keeps messages apart. Telephone signalling travels over IP in it.",
		},
	},
}

var diameter = Group{
	ID: "diameter", Title: "Diameter commands",
	Intro: "The HSS and the PCRF are asked by Diameter, a binary protocol of requests and answers. A ladder draws it with dotted arrows.",
	Terms: []Term{
		{
			Name: "UAR", Also: []string{"UAA"}, Expansion: "User-Authorization-Request and -Answer",
			Meaning: "The I-CSCF asks whether a user may register here, and at which S-CSCF (TS 29.228 6.1.1).",
		},
		{
			Name: "MAR", Also: []string{"MAA"}, Expansion: "Multimedia-Auth-Request and -Answer",
			Meaning: "The S-CSCF fetches what it needs to challenge a user (TS 29.228 6.3).",
		},
		{
			Name: "SAR", Also: []string{"SAA"}, Expansion: "Server-Assignment-Request and -Answer",
			Meaning: "The S-CSCF says that it now serves a user, and gets the profile; or that it no longer does (TS 29.228 6.1.2).",
		},
		{
			Name: "LIR", Also: []string{"LIA"}, Expansion: "Location-Info-Request and -Answer",
			Meaning: "The I-CSCF asks which server is in charge of the identity that is being called (TS 29.228 6.1.4).",
		},
		{
			Name: "RTR", Also: []string{"RTA"}, Expansion: "Registration-Termination-Request and -Answer",
			Meaning: "The HSS tells the S-CSCF to deregister a user (TS 29.228 6.1.3).",
		},
		{
			Name: "PPR", Also: []string{"PPA"}, Expansion: "Push-Profile-Request and -Answer",
			Meaning: "The HSS sends the S-CSCF a user's changed profile (TS 29.228 6.2.2.1).",
		},
		{
			Name: "UDR", Also: []string{"UDA"}, Expansion: "User-Data-Request and -Answer",
			Meaning: "An application server reads a user's data over Sh (TS 29.328 6.1.1).",
		},
		{
			Name: "PUR", Also: []string{"PUA"}, Expansion: "Profile-Update-Request and -Answer",
			Meaning: "An application server writes a user's data over Sh (TS 29.328 6.1.2).",
		},
		{
			Name: "SNR", Also: []string{"SNA"}, Expansion: "Subscribe-Notifications-Request and -Answer",
			Meaning: "An application server asks to be told when a user's data change (TS 29.328 6.1.3.1).",
		},
		{
			Name: "PNR", Also: []string{"PNA"}, Expansion: "Push-Notification-Request and -Answer",
			Meaning: "The HSS tells an application server of such a change (TS 29.328 6.1.4.1).",
		},
		{
			Name: "AAR", Also: []string{"AAA"}, Expansion: "Authentication-and-Authorization-Request and -Answer",
			Meaning: "The P-CSCF describes a call's media to the PCRF, and asks for a bearer (TS 29.214 4.4.1).",
		},
		{
			Name: "RAR", Also: []string{"RAA"}, Expansion: "Reauthorization-Request and -Answer",
			Meaning: "The PCRF tells the P-CSCF what has become of a bearer.",
		},
		{
			Name: "ASR", Also: []string{"ASA"}, Expansion: "Abort-Session-Request and -Answer",
			Meaning: "The PCRF tells the P-CSCF that a call has lost its bearers (TS 29.214 4.4.6.2).",
		},
		{
			Name: "STR", Also: []string{"STA"}, Expansion: "Session-Termination-Request and -Answer",
			Meaning: "The P-CSCF gives a call's bearer back (TS 29.214 4.4.4).",
		},
		{
			Name: "CER", Also: []string{"CEA"}, Expansion: "Capabilities-Exchange-Request and -Answer",
			Meaning: "Two peers begin a connection by saying who they are and what they speak (RFC 6733 5.3).",
		},
		{
			Name: "DWR", Also: []string{"DWA"}, Expansion: "Device-Watchdog-Request and -Answer",
			Meaning: "A peer asks whether the other end of a silent connection is still there (RFC 6733 5.5).",
		},
		{
			Name: "DPR", Also: []string{"DPA"}, Expansion: "Disconnect-Peer-Request and -Answer",
			Meaning: "A peer says that it is about to close the connection (RFC 6733 5.4).",
		},
	},
}

var isup = Group{
	ID: "isup", Title: "ISUP and its messages",
	Intro: "Telephone exchanges set calls up with ISUP. A plain call is IAM, ACM and ANM, and ends with REL and RLC (Q.762).",
	Terms: []Term{
		{
			Name: "ISUP", Expansion: "ISDN User Part",
			Meaning: "The binary protocol with which telephone exchanges set up and release calls. The MGCF speaks it to the PSTN.",
		},
		{
			Name: "ISDN", Expansion: "Integrated Services Digital Network",
			Meaning: "The digital form of the classic telephone network.",
		},
		{
			Name: "SS7", Expansion: "Signalling System No. 7",
			Meaning: "The family of protocols between telephone exchanges, of which ISUP is one.",
		},
		{
			Name: "M3UA", Expansion: "Message Transfer Part 3 User Adaptation Layer",
			Meaning: "The wrapping in which ISUP travels over SCTP and IP.",
		},
		{
			Name: "M2PA", Also: []string{"M2UA"}, Expansion: "Message Transfer Part 2 Peer-to-Peer Adaptation Layer",
			Meaning: "A wrapping that makes SCTP a whole SS7 link. M2UA does much the same between a gateway and its controller.",
		},
		{
			Name: "GTP-U", Expansion: "GPRS Tunnelling Protocol, user plane",
			Meaning: "The tunnel in which a phone's packets cross the mobile network.",
		},
		{
			Name: "HEP", Expansion: "Homer Encapsulation Protocol",
			Meaning: "The wrapping in which a SIP server sends a copy of each message to a monitor.",
		},
		{
			Name: "CIC", Expansion: "Circuit Identification Code",
			Meaning: "The number of the speech circuit that an ISUP message is about. It tells calls apart, as Call-ID does in SIP.",
		},
		{
			Name: "IAM", Expansion: "Initial address message",
			Meaning: "Starts a call: it seizes a circuit and names the called number, much as an INVITE does.",
		},
		{
			Name: "ACM", Expansion: "Address complete message",
			Meaning: "Says that the number is enough to reach the callee, whose phone may be ringing.",
		},
		{
			Name: "CPG", Expansion: "Call progress message",
			Meaning: "Reports an event on the way, such as ringing or a diversion.",
		},
		{
			Name: "ANM", Expansion: "Answer message",
			Meaning: "Says that the callee has picked up.",
		},
		{
			Name: "CON", Expansion: "Connect message",
			Meaning: "Does the work of an ACM and an ANM at once, when the callee answers without ringing.",
		},
		{
			Name: "REL", Expansion: "Release message",
			Meaning: "Ends or refuses a call, and gives the cause as a number.",
		},
		{
			Name: "RLC", Expansion: "Release complete message",
			Meaning: "Confirms a REL or an RSC. The circuit is then free again.",
		},
		{
			Name: "RSC", Expansion: "Reset circuit message",
			Meaning: "Frees a circuit whose state is in doubt.",
		},
		{
			Name: "IDR", Expansion: "Identification request message",
			Meaning: "Asks the caller's side who is calling, for MCID.",
		},
		{
			Name: "IRS", Also: []string{"IDS"}, Expansion: "Identification response message",
			Meaning: "Answers an IDR, with the caller's number if that can be had. Wireshark labels it IDS.",
		},
		{
			Name: "SUS", Expansion: "Suspend message",
			Meaning: "Says that a party is away for now, and that the call is kept.",
		},
		{
			Name: "RES", Expansion: "Resume message",
			Meaning: "Says that the party who was away is back.",
		},
		{
			Name: "CFN", Expansion: "Confusion message",
			Meaning: "Says that a message was not understood.",
		},
		{
			Name: "SIP-I", Expansion: "SIP with encapsulated ISUP",
			Meaning: "SIP that carries whole ISUP messages as bodies, so that nothing is lost between two telephone networks.",
		},
		{
			Name: "BICC", Expansion: "Bearer Independent Call Control",
			Meaning: "A form of ISUP for networks whose speech does not travel on circuits.",
		},
	},
}
