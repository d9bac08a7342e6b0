package cx

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sip/kept"
	"github.com/imsbox/imsbox/sip"
)

func TestKeys(t *testing.T) {
	same := func(a, b string) bool { return KeyOf(sip.MustParseURI(a)) == KeyOf(sip.MustParseURI(b)) }
	assert.True(t, same("sip:%62ob@HOME:5060;cause=302", "sip:bob@home"))
	assert.True(t, same("sip:+1-202@anywhere;user=phone", "tel:1202"))
	assert.False(t, same("sip:Bob@home", "sip:bob@home"))
	assert.False(t, same("sip:1202@home", "tel:+1202"))
	assert.False(t, same("sip:1202", "tel:1202"))
}

func TestDefaultAndAliasSkipBarredIdentities(t *testing.T) {
	barred, name, number := sip.MustParseURI("sip:001@home"), sip.MustParseURI("sip:bob@home"), sip.MustParseURI("tel:+1202")
	p := Profile{Identities: []Identity{{URI: kept.URIOf(barred), Barred: true}, {URI: kept.URIOf(name)}, {URI: kept.URIOf(number)}}}
	assert.Equal(t, name, p.Default().URI.Parsed())
	assert.Equal(t, name, p.Alias(number).URI.Parsed())
	assert.Equal(t, number, p.Alias(name).URI.Parsed())
	assert.True(t, p.Identity(barred).Barred)
	assert.Nil(t, p.Identity(sip.MustParseURI("sip:alice@home")))
}
