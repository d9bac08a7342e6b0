package interwork_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sip/mcidxml"
	"github.com/imsbox/imsbox/internal/ss7/interwork"
	"github.com/imsbox/imsbox/isup"
)

var mcid = interwork.MCID{Plan: plan, Holding: true}

func TestMCIDRequestMapsBothWays(t *testing.T) {
	for indicators, body := range map[isup.MCIDRequest]mcidxml.Request{
		isup.MCIDRequested:                         {MCID: true, Holding: new(mcidxml.Bit(false))},
		isup.HoldingRequested:                      {Holding: new(mcidxml.Bit(true))},
		isup.MCIDRequested | isup.HoldingRequested: {MCID: true, Holding: new(mcidxml.Bit(true))},
	} {
		assert.Equal(t, interwork.IDR(indicators), mcid.IDR(body))
		assert.Equal(t, body, mcid.Request(interwork.IDR(indicators)))
	}
	assert.Equal(t, interwork.IDR(isup.MCIDRequested), mcid.IDR(mcidxml.Request{MCID: true}), "the form of Release 10")
}

func TestMCIDResponseMapsBothWays(t *testing.T) {
	irs := interwork.IRS(isup.MCIDIncluded|isup.HoldingProvided, calling("3035550100", isup.Restricted), additional("+4930", isup.Allowed))
	body := mcidxml.Response{
		MCID: true, Holding: true,
		Identity: "tel:+13035550100", Restricted: new(true), Generic: "tel:+4930", GenericRestricted: new(false),
	}
	assert.Equal(t, body, mcid.Response(irs))
	assert.Equal(t, irs, mcid.IRS(body))
	body.Restricted = nil
	assert.Equal(t, irs, mcid.IRS(body), "restricted is the default")

	assert.Equal(t, mcidxml.Response{}, mcid.Response(isup.New(isup.IRS)))
	assert.Equal(t, interwork.IRS(isup.MCIDIncluded), mcid.IRS(mcidxml.Response{MCID: true, Identity: "sip:alice@h"}))
}

func TestAnExchangeThatKnowsNoMCIDMayDiscardTheMessages(t *testing.T) {
	const discardAndKeepTheCall = isup.Compatibility(0x18)
	assert.Equal(t, isup.New(isup.IDR, isup.MCIDRequested, discardAndKeepTheCall), interwork.IDR(isup.MCIDRequested))
	assert.Equal(t, isup.New(isup.IRS, isup.MCIDIncluded, discardAndKeepTheCall), interwork.IRS(isup.MCIDIncluded))
}

func TestTheIndicatorsOfAResponseAreIndependent(t *testing.T) {
	for indicator, body := range map[isup.MCIDResponse]mcidxml.Response{isup.MCIDIncluded: {MCID: true}, isup.HoldingProvided: {Holding: true}} {
		assert.Equal(t, interwork.IRS(indicator), mcid.IRS(body))
		assert.Equal(t, body, mcid.Response(interwork.IRS(indicator)))
	}
}

func TestHoldingIsClearedUnlessSupported(t *testing.T) {
	plain := interwork.MCID{Plan: plan}
	assert.Equal(t, interwork.IDR(0), plain.IDR(mcidxml.Request{Holding: new(mcidxml.Bit(true))}))
	assert.Equal(t, new(mcidxml.Bit(false)), plain.Request(interwork.IDR(isup.HoldingRequested)).Holding)
	assert.Equal(t, interwork.IRS(isup.MCIDNotIncluded), plain.IRS(mcidxml.Response{Holding: true}))
	assert.Equal(t, mcidxml.Response{}, plain.Response(interwork.IRS(isup.HoldingProvided)))
}
