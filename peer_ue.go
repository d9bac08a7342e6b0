package imsbox

import (
	"errors"

	"github.com/imsbox/imsbox/internal/dialog"
	"github.com/imsbox/imsbox/internal/node/script"
	"github.com/imsbox/imsbox/internal/registration"
	"github.com/imsbox/imsbox/sip"
)

// ScriptedUE returns a [Peer] at Gm in the place of a subscriber's UE. The first
// call registers it; the edits apply to its REGISTER requests.
func (b *Box) ScriptedUE(name string, edits ...sip.Edit) *Peer {
	b.run.TB.Helper()
	if p := b.peers[name]; p != nil {
		return p
	}
	started := b.run.Engine.Host(name) != nil
	device, ok := b.run.Device(name)
	if !ok {
		b.unknown("subscriber", name, b.run.Names())
	}
	if b.run.Faults.Stops(name) {
		b.run.Misuse(name, name+" to be scripted", errors.New("an outage stops that UE, and a script cannot start again"))
	}
	if started {
		b.run.Misuse(name, name+" to be scripted", errors.New("that UE is in use already"))
	}
	agent := dialog.New(device.Host)
	node, client := script.New(agent), registration.New(agent, b.run.Registration(device))
	agent.Prepare = client.Prepare

	err := client.Register(edits...)
	if err == nil {
		b.run.Must(name, name+" to register", func() bool { return !client.Busy() }, func() string { return "no answer came" })
		err = client.Err()
	}
	if err != nil {
		b.run.Misuse(name, name+" to register", err)
	}
	agent.Contact = sip.Address{URI: client.URI()}.String()
	return b.newPeer(node, sip.Address{Name: device.Subscriber.DisplayName, URI: b.resolve(name)})
}
