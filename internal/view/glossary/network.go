package glossary

var networks = Group{
	ID: "networks", Title: "Networks and radio",
	Intro: "The IMS is the part of an operator's network that makes calls. These are the networks around it.",
	Terms: []Term{
		{
			Name: "IMS", Expansion: "IP Multimedia Subsystem",
			Meaning: "The servers with which an operator registers phones, routes their calls and runs their services, all by SIP.",
		},
		{
			Name: "VoLTE", Expansion: "Voice over LTE",
			Meaning: "Telephone calls through the IMS, with the speech in packets over 4G radio.",
		},
		{
			Name: "LTE", Expansion: "Long Term Evolution",
			Meaning: "The 4G mobile radio. It carries only packets, so a call on it needs the IMS.",
		},
		{
			Name: "E-UTRAN", Expansion: "Evolved Universal Terrestrial Radio Access Network",
			Meaning: "The base stations of LTE. A phone gives this name when it says which radio it is on.",
		},
		{
			Name: "PS", Expansion: "Packet switched",
			Meaning: "Access that carries IP packets, such as LTE or Wi-Fi. There the phone speaks SIP itself.",
		},
		{
			Name: "CS", Expansion: "Circuit switched",
			Meaning: "Access that reserves a channel for each call, as 2G and 3G do. There an MSC server speaks SIP for the phone.",
		},
		{
			Name: "PSTN", Expansion: "Public Switched Telephone Network",
			Meaning: "The classic telephone network of exchanges and circuits. The IMS reaches it through an MGCF.",
		},
		{
			Name: "PLMN", Expansion: "Public Land Mobile Network",
			Meaning: "One operator's mobile network, named by an MCC and an MNC.",
		},
		{
			Name: "APN", Expansion: "Access Point Name",
			Meaning: "The name of a packet network that a phone connects to. The IMS has one of its own, apart from that for the internet.",
		},
		{
			Name: "PCF", Expansion: "Policy Control Function",
			Meaning: "The node of a 5G core that the P-CSCF asks for a call's bearer.",
		},
		{
			Name: "QCI", Expansion: "QoS Class Identifier",
			Meaning: "The class of a bearer in LTE. Speech has class 1, and signalling class 5.",
		},
		{
			Name: "5QI", Expansion: "5G QoS Identifier",
			Meaning: "The class of a flow in 5G, numbered as in LTE.",
		},
		{
			Name: "QoS", Expansion: "Quality of Service",
			Meaning: "The bandwidth and delay that the network promises to a stream. With preconditions, a phone rings only once both ends have theirs.",
		},
	},
}

var nodes = Group{
	ID: "nodes", Title: "Nodes",
	Intro: "Each lane of a ladder is one node. A call goes from a UE through its P-CSCF to its S-CSCF, which brings in the others.",
	Terms: []Term{
		{
			Name: "UE", Also: []string{"UE_A", "UE_B"}, Expansion: "User Equipment",
			Meaning: "The phone, or any other device with which a user registers and calls. A test with two phones names them UE_A and UE_B.",
		},
		{
			Name: "CSCF", Expansion: "Call Session Control Function",
			Meaning: "A SIP server of the IMS core. It has three main roles: proxy, interrogating and serving.",
		},
		{
			Name: "P-CSCF", Expansion: "Proxy Call Session Control Function",
			Meaning: "The phone's first and only point of contact with the IMS. It guards that link, and vouches for the user's identity to the other nodes.",
		},
		{
			Name: "I-CSCF", Expansion: "Interrogating Call Session Control Function",
			Meaning: "The way into a user's home network. It asks the HSS which S-CSCF serves the user, and passes the request there.",
		},
		{
			Name: "S-CSCF", Expansion: "Serving Call Session Control Function",
			Meaning: "The user's registrar and home proxy. It authenticates the user, and routes each call through the application servers that the profile names.",
		},
		{
			Name: "HSS", Expansion: "Home Subscriber Server",
			Meaning: "The database of subscribers. It holds their identities, keys and profiles, and knows which S-CSCF serves each.",
		},
		{
			Name: "PCRF", Expansion: "Policy and Charging Rules Function",
			Meaning: "The node that the P-CSCF asks for a call's bearer. It has the packet core reserve one.",
		},
		{
			Name: "AS", Expansion: "Application Server",
			Meaning: "A server that runs a service, such as call diversion. The S-CSCF sends it the requests that match the user's filter criteria.",
		},
		{
			Name: "MGCF", Expansion: "Media Gateway Control Function",
			Meaning: "The gateway to the PSTN. It translates between SIP and ISUP.",
		},
		{
			Name: "BGCF", Expansion: "Breakout Gateway Control Function",
			Meaning: "Chooses the MGCF for a call that must leave for the PSTN. In imsbox this is a job of the CSCFs, not a node.",
		},
		{
			Name: "IBCF", Expansion: "Interconnection Border Control Function",
			Meaning: "Stands at the border with another operator, and screens what crosses it. In imsbox this is a job of the CSCFs, not a node.",
		},
		{
			Name: "SCC AS", Also: []string{"SCC"}, Expansion: "Service Centralization and Continuity Application Server",
			Meaning: "Stays in every call of a user, so that it can swap the user's leg for a new one when the phone changes radio.",
		},
		{
			Name: "E-CSCF", Expansion: "Emergency Call Session Control Function",
			Meaning: "Chooses who answers an emergency call, by the kind of help and by where the caller is.",
		},
		{
			Name: "PSAP", Expansion: "Public Safety Answering Point",
			Meaning: "The centre whose people answer emergency calls, and may call the user back.",
		},
		{
			Name: "EATF", Expansion: "Emergency Access Transfer Function",
			Meaning: "Anchors an emergency call so that it can move to another radio. The box has none.",
		},
		{
			Name: "ATCF", Expansion: "Access Transfer Control Function",
			Meaning: "Anchors a call near the phone. A handover then changes only the short leg, and the far end need not hear of it.",
		},
		{
			Name: "ATGW", Expansion: "Access Transfer Gateway",
			Meaning: "The media gateway of an ATCF. The far end keeps sending speech to it while the phone changes radio.",
		},
		{
			Name: "MSC", Also: []string{"MSC server"}, Expansion: "Mobile Switching Centre",
			Meaning: "The exchange of a 2G or 3G network. Its server speaks SIP to the IMS for a phone that is on CS radio.",
		},
		{
			Name: "MME", Expansion: "Mobility Management Entity",
			Meaning: "The LTE node that keeps track of a phone, and asks the MSC server for a handover to CS. imsbox has no such node.",
		},
	},
}

var referencePoints = Group{
	ID: "points", Title: "Reference points",
	Intro: "A reference point is the standards' name for the link between two kinds of node. Most are labels whose letters stand for nothing. The ladder shows one beside each message.",
	Terms: []Term{
		{
			Name: "Gm", Joins: &Ends{"UE", "P-CSCF"},
			Meaning: "Carries all of a phone's SIP. With AKA, a security association protects it.",
		},
		{
			Name: "Mw", Joins: &Ends{"CSCF", "CSCF or ATCF"},
			Meaning: "Carries SIP inside the core, where the nodes trust one another.",
		},
		{
			Name: "ISC", Expansion: "IMS Service Control", Joins: &Ends{"S-CSCF", "AS"},
			Meaning: "Carries a request out to a service and, if the call is to go on, back again.",
		},
		{
			Name: "Ma", Joins: &Ends{"I-CSCF", "AS"},
			Meaning: "Carries a request that is addressed to a service itself, without passing an S-CSCF.",
		},
		{
			Name: "Cx", Joins: &Ends{"I-CSCF or S-CSCF", "HSS"},
			Meaning: "Carries the Diameter queries that find a user's S-CSCF, and fetch the user's challenges and profile.",
		},
		{
			Name: "Sh", Joins: &Ends{"AS", "HSS"},
			Meaning: "Lets a service read and write a user's data, by Diameter.",
		},
		{
			Name: "Rx", Joins: &Ends{"P-CSCF", "PCRF"},
			Meaning: "Carries the Diameter requests by which a call gets its bearer, and learns that it is lost.",
		},
		{
			Name: "Mm", Joins: &Ends{"CSCF", "PSAP"},
			Meaning: "Carries an emergency call to an answering point, and its call back.",
		},
		{
			Name: "Mg", Joins: &Ends{"MGCF", "CSCF"},
			Meaning: "Carries the SIP side of a call with the PSTN.",
		},
		{
			Name: "Mj", Joins: &Ends{"BGCF", "MGCF"},
			Meaning: "Carries a call on its way out to the PSTN. imsbox has no BGCF node, so its ladders show Mg there.",
		},
		{
			Name: "I2", Joins: &Ends{"MSC server", "CSCF or ATCF"},
			Meaning: "Carries the SIP that an MSC server speaks for a phone on CS radio.",
		},
		{
			Name: "NNI", Expansion: "Network-to-Network Interface", Joins: &Ends{"this network", "another network"},
			Meaning: "Carries SIP between operators. In imsbox a scripted peer plays the other network.",
		},
		{
			Name: "Sv", Joins: &Ends{"MME", "MSC server"},
			Meaning: "Carries the request for an SRVCC handover. imsbox does not put it on the wire.",
		},
		{
			Name: "Ut", Joins: &Ends{"UE", "AS"},
			Meaning: "Lets users change the settings of their services, by XCAP.",
		},
	},
}
