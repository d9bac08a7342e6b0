package pcscf_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/testkit/coretest"
	"github.com/imsbox/imsbox/sip"
)

func (e *edge) loseBearer() {
	e.LoseBearer("alice")
	e.Settle()
}

func TestTheByeForALostBearerGoesToTheLatestTargetInTheUEsName(t *testing.T) {
	const moved = "<sip:moved@far.example>"
	for name, move := range map[string]func(talk){
		"by a request": func(c talk) {
			c.down(sip.UPDATE, 200, sip.With("Contact", moved))
		},
		"by a response": func(c talk) {
			c.ue.Continue(c.near, sip.INVITE)
			c.home.Reply(sip.INVITE, 200, sip.With("Contact", moved))
		},
	} {
		t.Run(name, func(t *testing.T) {
			eitherWay(t, func(t *testing.T, c talk) {
				c.far.CSeq = 100
				move(c)
				c.down(sip.UPDATE, 488)
				c.down(sip.UPDATE, 200, sip.Without("Contact"))
				c.down(sip.INFO, 200)
				c.up(sip.INFO, 200)
				c.loseBearer()
				bye := c.home.Take(sip.BYE).Request
				assert.Equal(t,
					[]any{moved, homeHop, c.near.Local, c.near.Remote, c.near.CSeq + 1},
					[]any{"<" + bye.URI.String() + ">", bye.Get("Route"), bye.Get("From"), bye.Get("To"), bye.CSeq()})
			})
		})
	}
}

func TestAReleasedCallTakesNothingButAnAck(t *testing.T) {
	eitherWay(t, func(t *testing.T, c talk) {
		ended := c.Overhear("STR")
		c.loseBearer()
		c.home.Take(sip.BYE)
		assert.Len(t, ended(), 1)
		coretest.Status(t, 481, c.ue.Continue(c.near, sip.INFO).Last, "has released")
		coretest.Status(t, 481, c.home.Continue(c.far, sip.INFO).Last, "has released")
		assert.Empty(t, append(c.ue.Inbox, c.home.Inbox...))
		c.home.Acks = nil
		c.ue.Continue(c.near, sip.ACK)
		assert.Len(t, c.home.Acks, 1)
		assert.NotNil(t, c.callOut().up(sip.BYE, 200), "other calls are not affected")
	})
}

func TestTheLatest16ReleasedCallsAreRemembered(t *testing.T) {
	e := registered(t)
	var calls []talk
	for range 17 {
		calls = append(calls, e.callOut())
	}
	e.loseBearer()
	coretest.Status(t, 403, e.ue.Continue(calls[0].near, sip.INFO).Last)
	coretest.Status(t, 481, e.ue.Continue(calls[1].near, sip.INFO).Last)
}

func TestNoSecondByeFollowsOneThatIsUnderWay(t *testing.T) {
	c := registered(t).callOut()
	c.home.Manual()
	c.ue.Continue(c.near, sip.BYE)
	first := c.home.Take(sip.BYE)
	c.up(sip.INFO, 200)
	c.loseBearer()
	assert.Empty(t, c.home.Inbox)

	c.home.Respond(first, 407)
	c.loseBearer()
	assert.Equal(t, "icid-value="+icid(c.request)+";orig-ioi="+ioi, c.home.Reply(sip.BYE, 200).Get(vector))
}

func TestAPartyThatGaveNoContactGetsNoBye(t *testing.T) {
	c := registered(t).callIn(sip.Without("Contact"))
	c.loseBearer()
	assert.Empty(t, c.home.Inbox)
}

func TestARingingCallWithoutABearerEndsAtOnceForTheCaller(t *testing.T) {
	e := registered(t)
	ended := e.Overhear("STR")
	sent := e.toUE(sip.INVITE, sip.With(vector, "icid-value=7"))
	tx := e.ue.Take(sip.INVITE)
	e.ue.Respond(tx, 180)
	tx.OnCancel = func(*sip.Message) {} // A phone without a bearer is slow to answer.
	e.loseBearer()
	coretest.Status(t, 500, sent.Last)
	assert.Equal(t, "icid-value=7;term-ioi="+ioi, sent.Last.Get(vector))
	assert.Len(t, ended(), 1)
	assert.Empty(t, e.home.Inbox, "an early dialog gets no BYE")
	e.ue.Respond(tx, 487)
}
