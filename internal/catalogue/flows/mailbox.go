package flows

import (
	"time"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/catalogue/purpose"
	"github.com/imsbox/imsbox/internal/sip/msgsummary"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

func messageWaiting() []purpose.TP {
	bob := topology.WithMailbox("bob")
	return []purpose.TP{{
		ID: "flows/message-waiting", Title: "A phone subscribes to its mailbox, and its lamp follows the messages", Clause: "RFC 3842 3.8", IUT: "mwi",
		Variants: []purpose.Variant{
			when("lamp", lampFollows, bob),
			when("while-away", messageWhileAway, bob),
			when("paced", summariesPaced, bob),
			when("stranger", othersMailbox, bob),
		},
	}}
}

func summarises(texts ...string) imsbox.Check { return imsbox.Body(msgsummary.Type, texts...) }

func lampFollows(box *imsbox.Box) {
	bob, server := box.OfflineUE("bob"), box.Tap("mwi")
	box.Begin()
	bob.Register()
	server.Receives(sip.SUBSCRIBE, imsbox.Token("Event", "message-summary")).Answered(200, imsbox.Field("Expires", "3600"))
	server.Sends(sip.NOTIFY, imsbox.Token("Subscription-State", "active"), summarises("Messages-Waiting: no", bob.URI()))

	box.SetMessageSummary("bob", as.MessageSummary{New: 2, NewUrgent: 1})
	server.Sends(sip.NOTIFY, summarises("Messages-Waiting: yes", "Voice-Message: 2/0 (1/0)"))
	bob.ExpectMessageSummary(as.MessageSummary{New: 2, NewUrgent: 1})
	box.SetMessageSummary("bob", as.MessageSummary{Old: 2})
	server.Sends(sip.NOTIFY, summarises("Messages-Waiting: no", "Voice-Message: 0/2"))
	bob.ExpectMessageSummary(as.MessageSummary{Old: 2})
	box.Release()
}

func messageWhileAway(box *imsbox.Box) {
	bob := box.UE("bob")
	box.Begin()
	server := box.Tap("mwi")
	bob.Deregister()
	server.Sends(sip.NOTIFY, imsbox.Where(imsbox.Token("Subscription-State", "terminated")), imsbox.Field("Subscription-State", "terminated;reason=timeout"))
	box.SetMessageSummary("bob", as.MessageSummary{New: 1})
	server.SendsNo(sip.NOTIFY, 5*time.Second)
	bob.Register()
	bob.ExpectMessageSummary(as.MessageSummary{New: 1})
	box.Release()
}

func summariesPaced(box *imsbox.Box) {
	bob := box.UE("bob")
	box.Wait(time.Second)
	box.Begin()
	server := box.Tap("mwi")
	box.SetMessageSummary("bob", as.MessageSummary{New: 1})
	first := server.Sends(sip.NOTIFY, summarises("Voice-Message: 1/0"))
	box.SetMessageSummary("bob", as.MessageSummary{New: 2})
	box.Wait(100 * time.Millisecond)
	box.SetMessageSummary("bob", as.MessageSummary{New: 3})
	server.Sends(sip.NOTIFY, imsbox.After(first, time.Second), summarises("Voice-Message: 3/0"))
	bob.ExpectMessageSummary(as.MessageSummary{New: 3})
	box.Release()
}

func othersMailbox(box *imsbox.Box) {
	carol := box.ScriptedUE("carol")
	box.Begin()
	carol.Send(sip.SUBSCRIBE, "bob", sip.With("Event", "message-summary")).Expect(403)
	box.Release()
}
