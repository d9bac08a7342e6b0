package story

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/command/runner"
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

func TestAMistakeInACodeOrATextIsNamed(t *testing.T) {
	for sentence, want := range map[string]string{
		`alice sends bob an SMS "x"`:         "`alice sends bob an SMS \"x\"`; did you mean `WHO sends an SMS \"TEXT\" to TARGET`?",
		`alice sends a SMS "x" to bob`:       "did you mean `WHO sends an SMS \"TEXT\" to TARGET`?",
		`alice sends bob "x"`:                "did you mean `WHO texts TARGET \"TEXT\"`?",
		`alice sends USSD *100#`:             "did you mean `WHO sends the USSD CODE`",
		`alice dials *21# and is refused`:    "did you mean `WHO dials CODE and is refused with STATUS`?",
		`alice sends an SMS "we are`:         "no closing quote",
		`alice dials *21*carol#`:             "a code has only digits",
		`alice dials "*21*+1 202 555 0103#"`: "a code has only digits",
		`alice dials #31#+12025550102`:       "a code ends with #",
		`alice sends the USSD *100`:          "a code ends with #",
	} {
		_, err := parse(sentence, nil)
		assert.ErrorContains(t, err, want)
	}
}

func TestAStoryCanExpectABarredText(t *testing.T) {
	const refused = `alice texts bob "x" and is refused with 603`
	assert.Equal(t, runner.Pass, tell(t, "", "bob bars incoming calls; "+refused).Verdict)
	assert.Equal(t, runner.Fail, tell(t, "", refused).Verdict)
}
