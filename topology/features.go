package topology

// features holds one function for each group of settings that has a file of its
// own. Build calls them in order, once subscribers have their operators and
// identities. Each fills in its defaults, routes its subscribers to their server
// with [Network.route] and reports its errors. Calling one twice changes nothing.
var features = []func(*Network, *checker){
	chains,
	handsets,
	maliciousCalls,
	gateways,
	telephony,
	serviceContinuity,
	shortMessages,
	mailboxes,
}

// priorityChain is where the criteria of a subscriber's chain start.
const priorityChain = 500
