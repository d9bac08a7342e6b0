package interwork_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sip/history"
	"github.com/imsbox/imsbox/isup"
	"github.com/imsbox/imsbox/sip"
)

func TestDiversionsMapBothWays(t *testing.T) {
	for header, params := range map[string][]isup.Parameter{
		"": nil,
		"<sip:+13035550111@h;user=phone>;index=1, <sip:+12025550102@h;user=phone;cause=486>;index=1.1;mp=1": {
			isup.Redirection{Indicator: 3, Counter: 1, Reason: 1, OriginalReason: 1},
			isup.RedirectingNumber(isup.E164("3035550111")), isup.OriginalCalledNumber(isup.E164("3035550111")),
		},
		"<sip:+13035550111@h;user=phone?Privacy=history>;index=1, <sip:unknown@unknown.invalid;cause=302>;index=1.1;mp=1, " +
			"<sip:+4930@h;user=phone;cause=404>;index=1.1.1;mp=1.1, <sip:+12025550102@h;user=phone;cause=408>;index=1.1.1.1;mp=1.1.1": {
			isup.Redirection{Indicator: 3, Counter: 3, Reason: 2, OriginalReason: 3},
			isup.RedirectingNumber(isup.E164("+4930")), isup.OriginalCalledNumber(number("3035550111", isup.Restricted, 0)),
		},
		"<sip:unknown@unknown.invalid?Privacy=history>;index=1, <sip:+12025550102@h;user=phone;cause=503>;index=1.1;mp=1": {
			isup.Redirection{Indicator: 4, Counter: 1, Reason: 6, OriginalReason: 6},
		},
	} {
		list := plan.History(isup.New(isup.IAM, params...), plan.URI("+12025550102"))
		assert.Equal(t, header, message().Apply(list.Write).Get(history.Header))
		assert.Equal(t, params, plan.Redirection(message(history.Header, header)))
	}
}

func TestNewsOfADiversionMapsBothWays(t *testing.T) {
	const served = "<tel:+13035550100>;index=1, "
	shown := []isup.Parameter{isup.Diverting, isup.Diversion{Notify: 2, Reason: 1}, isup.RedirectionNumber(isup.E164("+4930"))}
	hidden := []isup.Parameter{isup.Diverting, isup.Diversion{Notify: 3, Reason: 1}}
	toNumber := served + "<sip:+4930@h;user=phone;cause=486>;index=1.1;mp=1"
	toUnknown := served + "<sip:unknown@unknown.invalid;cause=486>;index=1.1;mp=1"
	diverted := func(params ...isup.Parameter) string {
		return message().Apply(plan.Diverted(isup.New(isup.CPG, params...), message()).Write).Get(history.Header)
	}

	assert.Equal(t, shown, plan.Diverting(message(history.Header, toNumber)))
	assert.Equal(t, hidden, plan.Diverting(message(history.Header, toNumber, "Privacy", "history")))
	assert.Equal(t, hidden, plan.Diverting(message(history.Header, served+"<sip:+4930@h;user=phone;cause=486?Privacy=history>;index=1.1")))
	assert.Equal(t, toNumber, diverted(shown...))
	assert.Equal(t, toUnknown, diverted(hidden...))
	assert.Equal(t, toUnknown, diverted(append(shown, isup.Raw{Code: 0x40, Value: []byte{1}})...))
	for _, other := range []isup.Raw{{Code: 0x40, Value: []byte{0}}, {Code: 0x40}, {Code: 0xfe, Value: []byte{1}}} {
		assert.Equal(t, toNumber, diverted(append(shown, other)...), "%v restricts nothing", other)
	}
	assert.Equal(t, []isup.Parameter{isup.Diverting, isup.Diversion{Notify: 3}}, plan.Diverting(message()), "a 181 need not say why")
	assert.Empty(t, diverted(isup.Diversion{Notify: 1}))
	assert.Empty(t, diverted(isup.Alerting))
}

// diverted returns an INVITE that was diverted once for each cause.
func diverted(causes ...int) *sip.Message {
	var list history.List
	for _, cause := range causes {
		list = list.Divert(plan.URI("+4930"), plan.URI("+4930"), cause)
	}
	return message().Apply(list.Write)
}

func TestEachRedirectingReasonHasItsCause(t *testing.T) {
	causeOf := func(reason uint8) int {
		iam := isup.New(isup.IAM, isup.Redirection{Counter: 1, Reason: reason})
		return plan.History(iam, plan.URI("+4930")).Diversions()[0].To.Cause()
	}
	const unknown, busy, noReply, unconditional, deflectedAlerting, deflectedAtOnce, unreachable, spare = 0, 1, 2, 3, 4, 5, 6, 7
	for reason, cause := range map[uint8]int{
		unknown: 404, busy: 486, noReply: 408, unconditional: 302, deflectedAlerting: 487, deflectedAtOnce: 480, unreachable: 503,
	} {
		assert.Equal(t, cause, causeOf(reason))
		assert.Contains(t, plan.Redirection(diverted(cause)), isup.Redirection{Indicator: 3, Counter: 1, Reason: reason, OriginalReason: reason})
	}
	assert.Equal(t, 404, causeOf(spare))
}

func TestTheRedirectionCounterStopsAtFive(t *testing.T) {
	assert.Contains(t, plan.Redirection(diverted(404, 404, 404, 404, 404, 404)), isup.Redirection{Indicator: 3, Counter: 5})
}

func TestTwoDivertingNumbersAreTwoDiversionsWhateverTheCounterSays(t *testing.T) {
	first, last := isup.OriginalCalledNumber(isup.E164("+4930")), isup.RedirectingNumber(isup.E164("+4940"))
	count := func(params ...isup.Parameter) int {
		return len(plan.History(isup.New(isup.IAM, params...), plan.URI("+4950")).Diversions())
	}
	assert.Equal(t, []int{1, 1, 2}, []int{count(first), count(last), count(first, last, isup.Redirection{Counter: 1})})
}

func TestPrivacyOfTheHistoryRestrictsBothDivertingNumbers(t *testing.T) {
	for value, presentation := range map[string]isup.Presentation{
		"history": isup.Restricted, "header": isup.Restricted, "session": isup.Restricted, "id": isup.Allowed, "user": isup.Allowed, "none": isup.Allowed,
	} {
		n := number("+4930", presentation, 0)
		assert.Equal(t, []isup.Parameter{isup.RedirectingNumber(n), isup.OriginalCalledNumber(n)},
			plan.Redirection(diverted(302).Apply(sip.With("Privacy", value)))[1:], value)
	}
}

func TestADiversionHeaderCountsAsHistory(t *testing.T) {
	invite := message("Diversion", "<sip:+4930@h;user=phone>;reason=user-busy;counter=1")
	before := invite.Clone()
	assert.Equal(t, plan.Redirection(diverted(486)), plan.Redirection(invite))
	assert.Equal(t, before.Headers, invite.Headers, "the INVITE is left as it came")
}
