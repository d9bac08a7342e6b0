package story

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestACodeThatYAMLTookForACommentGetsAHint(t *testing.T) {
	for _, cut := range []string{"alice dials", "alice calls", "alice sends the USSD"} {
		_, err := parse(cut, nil)
		assert.ErrorContains(t, err, "put the whole step in quotes")
	}
	_, err := parse("alice dials bob", nil)
	assert.ErrorContains(t, err, "`WHO calls TARGET`")
}

func TestASentenceMayQuoteAPartOfAText(t *testing.T) {
	assert.NoError(t, contains("1 Credit\n2 Top up", "Credit  2"))
	assert.EqualError(t, contains("It is off.", "is on"), `the network has said "It is off."`)
	assert.EqualError(t, contains("", ""), "the network has said nothing")
}
