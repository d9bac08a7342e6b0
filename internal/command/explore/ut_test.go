package explore

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestChangesOverUtComeInPartsOfTheirOwn(t *testing.T) {
	changes := 0
	for seed := uint64(0); changes < 10 && seed < 100; seed++ {
		if !(&scenario{result: &Result{Case: Case{Seed: seed}}}).usesUt() {
			continue
		}
		for _, part := range Run(Case{Seed: seed}).Parts {
			if strings.HasSuffix(part.Text, " over Ut") {
				changes++
				assert.Greater(t, part.Number, utSetting)
			}
		}
	}
	assert.GreaterOrEqual(t, changes, 10)
}
