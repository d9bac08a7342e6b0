package sip_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/sip"
)

func TestSetSDPChangesThatPartAlone(t *testing.T) {
	m := sip.NewRequest(sip.INVITE, sip.Tel("+12025550102"))
	assert.Equal(t, "tel:+12025550102", m.URI.String())
	assert.False(t, m.Apply(sip.WithSDP(nil)).Has("Content-Type"))

	m.Apply(sip.WithBody("text/plain", []byte("note")), sip.WithSDP([]byte("old")), sip.WithSDP([]byte("new")), sip.WithSDP(nil))
	assert.Len(t, m.Parts(), 2)
	assert.Equal(t, "new", string(m.SDP()))
	assert.Equal(t, "note", string(m.Part("text/plain")))
}
