// Package ue is the user equipment (UE): a simulated VoLTE phone.
//
// An IMS phone does more than an ordinary SIP phone. It proves who it is with its SIM, and does
// not ring until both ends have a bearer for the speech, which is what preconditions are for.
// It also has its own part in services, and in keeping a call when the radio changes. It sends
// its SIP to its P-CSCF, over the reference point Gm; on a circuit-switched radio, an MSC
// server speaks for it. It negotiates media in full, but no RTP flows.
//
// No action blocks. One that the state does not allow returns an error and sends nothing; any
// other is done once the signalling that it began is over.
//
// A program does not call this package, but gets its phones from a topology through imsbox.New.
//
// # Standards
//
// The UE follows TS 24.229 5.1 for SIP and 6.1 for SDP, as a telephony client of TS 24.173.
// Preconditions are those of RFC 3312, session timers those of RFC 4028, and changes of radio
// follow TS 24.237. Its behaviour and limits are in docs/reference/handset.md.
//
// # Topology keys
//
// Each YAML key is followed by its field or option in package topology.
//   - subscribers (Network.Subscribers) gives each user a phone, and subscribers.devices
//     (Subscriber.Devices, WithDevice) adds further ones.
//   - subscribers.handset (Subscriber.Handset, WithHandset) says how it behaves. For instance,
//     subscribers.handset.plain (Handset.Plain) makes it an ordinary SIP phone.
//   - subscribers.auth (Subscriber.Auth) is how it authenticates, and subscribers.unregistered
//     (Subscriber.Unregistered) keeps it from registering by itself.
//   - subscribers.continuity (Subscriber.Continuity, WithContinuity) lets it change radio.
//
// # Files
//
// Read them in this order. The basic call comes first, then the services, then the changes of
// radio.
//   - ue.go is the phone itself.
//   - register.go registers and deregisters, through the client in internal/ims/registration.
//   - capabilities.go says which extensions and features the phone supports.
//   - call.go is the state of a call, and leg.go is one of its dialogs.
//   - outgoing.go makes a call, incoming.go receives one, and answer.go accepts or refuses it.
//   - retry.go sends a request anew after a challenge, a redirection or a refusal that says how.
//   - bearer.go reserves a call's resources, and timer.go keeps its session alive.
//   - media.go holds, resumes and adds video, and change.go sends such changes one at a time.
//   - info.go sends and takes INFO.
//   - identity.go works out whom to display, and hides the user who asks for that.
//   - waiting.go deals with a second call, and mcid.go marks a call as malicious.
//   - refer.go asks for transfers and conferences, and transferee.go obeys such a request.
//   - conference.go follows who is in a conference, and mailbox.go whether messages are waiting.
//     watch.go has what their subscriptions share.
//   - sms.go sends short messages, and sms_inbox.go receives them.
//   - ussd.go holds a USSD dialogue.
//   - emergency.go makes emergency calls, and answering_point.go is the desk that takes them.
//   - radio.go gives the phone a user agent on each radio, and handover.go starts a change.
//   - move.go takes one call to the new radio, and moved.go does what remains to be done there.
//   - crash.go says what is left when the phone or its MSC server fails.
package ue
