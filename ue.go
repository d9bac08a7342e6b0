package imsbox

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// A UE is a simulated handset, driven as its user would drive it.
//
// An action runs the network until its own exchange is over, and fails the test
// if the state forbids it or it is refused; [UE.Async] and [UE.Expecting] change
// that. Its edits apply to the message that it sends. A target is the name of a
// subscriber, a number, a service code such as *21*123#, or a URI.
type UE struct{ user }

// UE returns the handset of a subscriber, or the further device of that name. The
// first use registers it, unless the topology says that it is unregistered. For the name
// of an answering point it returns that point's desk, which has no registration.
func (b *Box) UE(name string) *UE {
	b.run.TB.Helper()
	fresh := b.phones[name] == nil
	u := b.OfflineUE(name)
	if s := b.run.Subscriber(name); fresh && s != nil && !s.Unregistered {
		b.run.Routinely(name, func() {
			b.run.TB.Helper()
			if u.outside() {
				u.awaitRegistration()
			} else {
				u.Register()
			}
			b.run.Settle()
		})
	}
	return u
}

// OfflineUE is [Box.UE] without the registration.
func (b *Box) OfflineUE(name string) *UE {
	b.run.TB.Helper()
	if b.run.AnsweringPoint(name) != nil {
		return b.AnsweringPoint(name).desk
	}
	if b.phones[name] == nil {
		b.addPhone(name)
	}
	return &UE{user{phone: b.phones[name]}}
}

// Async returns the UE with actions that return at once, whatever comes of them.
// That lets a [Peer] play the other side, and a [Tap] judge.
func (u *UE) Async() *UE { return &UE{user{phone: u.phone, async: true}} }

// Expecting returns the UE with actions that must be refused with that status.
// For a short message, a number below 128 is the cause with which the service centre must refuse it.
func (u *UE) Expecting(status int) *UE { return &UE{user{phone: u.phone, refusal: status}} }

// Name returns the UE's name.
func (u *UE) Name() string { return u.name }

// URI returns the user's default public identity.
func (u *UE) URI() string { return u.node.Identity().URI.String() }

// Registered reports whether the UE holds itself to be registered.
func (u *UE) Registered() bool { return u.node.Registration().Registered() }

// Configure changes the handset's settings from now on.
func (u *UE) Configure(change func(*topology.Handset)) {
	u.box.run.TB.Helper()
	u.Async().perform(asks("Configure", "change its settings"), func() (*node.Procedure, error) {
		settings := u.node.Controls().Settings
		settings.FeatureTags = slices.Clone(settings.FeatureTags)
		change(&settings)
		if err := checkHandset(settings); err != nil {
			return nil, err
		}
		u.node.Controls().Settings = settings
		return nil, nil
	})
}

// checkHandset has the settings judged as those of a topology are.
func checkHandset(settings topology.Handset) error {
	_, err := topology.Build(topology.Network{Subscribers: []topology.Subscriber{{Name: "ue", Handset: settings}}})
	if err != nil {
		return errors.New(strings.ReplaceAll(err.Error(), "subscribers[0].handset.", ""))
	}
	return nil
}

// Register registers or refreshes, and waits for the first NOTIFY of the reg event.
func (u *UE) Register(edits ...sip.Edit) {
	u.box.run.TB.Helper()
	u.perform(asks(ActionRegister, "register"), func() (*node.Procedure, error) { return u.node.Register(u.edited(edits)...) })
}

// Deregister ends the UE's calls and its registration.
func (u *UE) Deregister(edits ...sip.Edit) {
	u.box.run.TB.Helper()
	u.perform(asks(ActionDeregister, "deregister"), func() (*node.Procedure, error) { return u.node.Deregister(u.edited(edits)...) })
}

// Call makes a VoLTE speech call, with preconditions. It returns as soon as the
// INVITE has left. To withhold the identity, pass sip.With("Privacy", "id").
func (u *UE) Call(target string, edits ...sip.Edit) *Call {
	u.box.run.TB.Helper()
	return u.dial(asks(ActionCall, "call"), target, node.Voice, edits)
}

// CallVideo is Call with a video stream too.
func (u *UE) CallVideo(target string, edits ...sip.Edit) *Call {
	u.box.run.TB.Helper()
	return u.dial(asks("CallVideo", "make a video call to"), target, node.Video, edits)
}

// CallPlain is Call as an ordinary SIP phone makes it: G.711, and no preconditions.
func (u *UE) CallPlain(target string, edits ...sip.Edit) *Call {
	u.box.run.TB.Helper()
	return u.dial(asks("CallPlain", "make a plain call to"), target, node.Plain, edits)
}

// StartConference calls the home network's conference factory (TS 23.003 13.10),
// and waits for the focus to answer.
func (u *UE) StartConference(edits ...sip.Edit) *Call {
	u.box.run.TB.Helper()
	call := u.dial(asks("StartConference", "start a conference at"), u.factory(), node.Voice, edits)
	if !u.async && u.refusal == 0 {
		call.ExpectAnswer(Param("Contact", "isfocus"))
	}
	return call
}

func (u *UE) dial(order Prompt, target string, kind node.CallKind, edits []sip.Edit) *Call {
	u.box.run.TB.Helper()
	to, c := u.box.resolve(target), u.newCall()
	order.Text += " " + to.String()
	u.keepInside(to)
	if u.outside() {
		c.dialled = u.box.run.Watch(u.name)
	}
	u.Async().perform(order.about(to), func() (_ *node.Procedure, err error) {
		c.node, err = u.node.Dial(to, kind, u.edited(edits)...)
		return nil, err
	})
	if u.refusal != 0 {
		c.ExpectResponse(u.refusal)
	}
	return c
}

// SendMessage sends a text in a MESSAGE, and waits for the 2xx.
func (u *UE) SendMessage(target, text string, edits ...sip.Edit) {
	u.box.run.TB.Helper()
	to := u.box.resolve(target)
	order := asks(ActionSendMessage, "send "+strconv.Quote(text)+" to "+to.String()).about(to)
	order.Body = text
	u.perform(order, func() (*node.Procedure, error) {
		return u.node.Message(to, text, u.edited(edits)...)
	})
}
