package explore

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestCodesComeInPartsOfTheirOwn(t *testing.T) {
	var story string
	for seed, tried := uint64(0), 0; tried < 8; seed++ {
		if newDice(seed, codesSetting).IntN(3) != 0 {
			continue
		}
		tried++
		r := Run(Case{Seed: seed})
		assert.False(t, r.Failed(), r.Reason)
		for _, part := range r.Parts {
			if strings.Contains(part.Text, "#") || strings.Contains(part.Text, "USSD") {
				story += part.Text + "\n"
				assert.GreaterOrEqual(t, part.Number, codesSetting)
			}
		}
	}
	assert.Contains(t, story, " by USSD")
	assert.Contains(t, story, " dials ")
}
