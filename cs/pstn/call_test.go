package pstn_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/ss7/circuit"
	"github.com/imsbox/imsbox/isup"
)

// offered returns both ends of a call that has reached the callee's exchange.
func offered(t *testing.T, s node.Setup) (e *engine.Engine, caller, callee node.PSTNCall) {
	t.Helper()
	e, a, b := pair()
	caller, err := a.Dial(s)
	require.NoError(t, err)
	e.RunFor(time.Second)
	return e, caller, b.Offered()[0]
}

func provided(digits string, presentation isup.Presentation) isup.Number {
	n := isup.E164(digits)
	n.Presentation, n.Screening = presentation, isup.NetworkProvided
	return n
}

func TestTheIAMIsThatOfAnOrdinaryISDNSubscriber(t *testing.T) {
	const isupAllTheWay, isdnAccess = 0x0020, 0x0100
	for withheld, presentation := range map[bool]isup.Presentation{false: isup.Allowed, true: isup.Restricted} {
		_, _, callee := offered(t, node.Setup{From: setup.From, To: setup.To, Withheld: withheld})
		calling := provided("3035550100", presentation)
		assert.Equal(t, []isup.Parameter{
			isup.ConnectionIndicators(0), isup.ForwardIndicators(isupAllTheWay | isdnAccess), isup.Category(10), isup.Medium(0),
			isup.CalledNumber(isup.E164(setup.To)), isup.ConnectedNumberRequested, isup.CallingNumber(calling),
		}, callee.IAM().Params)
		assert.Equal(t, calling, callee.Party())
	}
}

func TestBackwardMessagesAreThoseOfAnOrdinaryISDNSubscriber(t *testing.T) {
	const backward = isup.BackwardIndicators(0x0002 | 0x0010 | 0x0400 | 0x1000) // charge, ordinary, ISUP all the way, ISDN access
	e, caller, callee := offered(t, setup)
	require.NoError(t, callee.Ring())
	e.RunFor(time.Second)
	assert.Equal(t, []isup.Parameter{backward | isup.SubscriberFree}, caller.Received()[0].Params)
	assert.Zero(t, caller.Party())

	// A given parameter takes the place of the usual one: this IAM asks for no connected number.
	e, caller, callee = offered(t, node.Setup{From: setup.From, To: setup.To, Params: []isup.Parameter{isup.OptionalForwardIndicators(1)}})
	require.NoError(t, callee.Answer())
	e.RunFor(time.Second)
	assert.Equal(t, []isup.Message{{CIC: 1, Type: isup.CON, Params: []isup.Parameter{backward}}}, caller.Received())
}

func TestTheConnectedNumberIsTheCalledOneUnlessAnotherIsGiven(t *testing.T) {
	called := isup.E164(setup.To)
	called.Incomplete = true // In a called number, the bit means something else.
	other := provided("+4940", isup.Restricted)
	for want, given := range map[isup.Number][]isup.Parameter{provided(setup.To, isup.Allowed): nil, other: {isup.ConnectedNumber(other)}} {
		e, caller, callee := offered(t, node.Setup{From: setup.From, To: setup.To, Params: []isup.Parameter{isup.CalledNumber(called)}})
		require.NoError(t, callee.Answer(given...))
		e.RunFor(time.Second)
		assert.Equal(t, want, caller.Party())
	}
}

func TestAReleaseComesFromTheLocalPublicNetwork(t *testing.T) {
	e, caller, callee := offered(t, setup)
	assert.Nil(t, caller.End())
	require.NoError(t, callee.Release(17))
	e.RunFor(time.Second)
	assert.Equal(t, &circuit.End{By: circuit.Released, Cause: isup.Cause{Value: 17, Location: 2}}, caller.End())
	assert.ErrorIs(t, caller.Ring(), circuit.ErrEnded)
	assert.ErrorIs(t, callee.Identify(isup.MCIDRequested), circuit.ErrEnded)
}

func TestT39RunsFromTheLatestIDRUntilItsIRS(t *testing.T) {
	e, caller, callee := offered(t, setup)
	state := func(after time.Duration) [2]bool {
		e.RunFor(after)
		return [2]bool{callee.Identifying(), callee.Unidentified()}
	}
	waiting, expired, identified := [2]bool{true, false}, [2]bool{false, true}, [2]bool{}
	caller.IgnoreIDR()
	require.NoError(t, callee.Identify(isup.MCIDRequested))
	assert.Equal(t, waiting, state(3*time.Second))
	require.NoError(t, callee.Identify(isup.MCIDRequested))
	assert.Equal(t, waiting, state(4*time.Second-1))
	assert.Equal(t, expired, state(1))

	require.NoError(t, callee.Identify(isup.MCIDRequested))
	require.NoError(t, caller.Send(isup.New(isup.IRS)))
	assert.Equal(t, identified, state(time.Minute/2))
}

func TestACallerWithoutANumberCannotBeIdentified(t *testing.T) {
	_, model, _ := offered(t, node.Setup{From: setup.From, To: setup.To, Unnumbered: true})
	e, a, b := pair()
	_, err := a.Seize(model.IAM())
	require.NoError(t, err)
	_, err = a.Seize(model.IAM())
	assert.EqualError(t, err, "circuit 1 is seized")
	e.RunFor(time.Second)
	require.NoError(t, b.Offered()[0].Identify(isup.MCIDRequested))
	e.RunFor(time.Second)
	assert.Equal(t, []string{"IRS (MCID not included)"}, labels(b.Offered()[0].Received()))
}

func TestOfferedCallsWaitUntilTakenOrLostInACrash(t *testing.T) {
	e, a, b := pair()
	dial := func() {
		_, err := a.Dial(setup)
		require.NoError(t, err)
		e.RunFor(time.Second)
	}
	on := func(cic uint16) func(node.PSTNCall) bool {
		return func(c node.PSTNCall) bool { return c.IAM().CIC == cic }
	}
	dial()
	dial()
	dial()
	first := b.Take(on(1))
	assert.True(t, on(1)(first))
	assert.Nil(t, b.Take(on(1)))
	assert.Len(t, b.Offered(), 2)

	var given node.PSTNCall
	b.OnCall(func(c node.PSTNCall) { given = c })
	dial()
	assert.True(t, on(4)(given))

	b.Crash()
	assert.Empty(t, b.Offered())
	assert.True(t, first.Ended())
}

func TestANumberWithoutAnInternationalFormStandsAsItIs(t *testing.T) {
	_, a, _ := pair()
	assert.Equal(t, "5550100", a.International(isup.Number{Digits: "5550100", Nature: isup.Subscriber}))
}
