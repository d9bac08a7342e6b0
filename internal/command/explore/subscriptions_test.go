package explore

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestSubscriptionsComeInPartsOfTheirOwn(t *testing.T) {
	var all strings.Builder
	for seed := range uint64(16) {
		if newDice(seed, subscriptionSetting).IntN(3) != 0 {
			continue
		}
		for _, part := range Run(Case{Seed: seed}).Parts {
			if part.Number > subscriptionSetting && part.Number <= subscriptionSetting+mostSubscriptionParts {
				all.WriteString(part.Text)
			}
		}
	}
	for _, words := range []string{"starts a conference with", "subscribes to the conference", "the mailbox of"} {
		assert.Contains(t, all.String(), words)
	}
}
