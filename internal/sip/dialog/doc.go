// Package dialog is the user agent core that UEs, gateways, scripted peers and
// the B2BUA share. It keeps dialogs and their usages, repeats 2xx and reliable
// provisional responses until they are acknowledged, follows offers and answers,
// and refuses what collides. What to say is left to its owner.
//
// Read agent.go and dialog.go, then outgoing.go with fork.go for a request that is
// sent, and receive.go with incoming.go for one that comes. Each other file has
// one rule, such as negotiation.go for offers and answers, reliable.go for PRACK,
// turn.go for glare and subscription.go for events.
package dialog
