package sips

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/sip"
)

func TestOnlyADemandIsInherited(t *testing.T) {
	request := func(uri string) *sip.Message { return sip.NewRequest(sip.INVITE, sip.MustParseURI(uri)) }
	plain, secure := request("sip:a@ims.example"), request("sips:a@ims.example").Apply(Demand)
	for target, inside := range map[string]string{"sips:b@ims.example": "sip:b@ims.example", "sip:b@ims.example": "sip:b@ims.example", "tel:+1": "tel:+1"} {
		assert.Equal(t, request(target).String(), request(target).Apply(Inherit(plain)).String())
		derived := request(target).Apply(Inherit(secure), Inherit(secure), Inherit(plain))
		assert.Equal(t, inside, derived.URI.String())
		assert.Equal(t, []string{"sips"}, derived.Lines(Field))
	}
}
