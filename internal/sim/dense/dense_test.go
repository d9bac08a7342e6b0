package dense_test

import (
	"maps"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sim/dense"
)

func TestItHoldsWhatGosMapDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, keys := range []int{1, 5, 40, 1000} {
		var m dense.Map[string, int]
		want := map[string]int{}
		for step := 1; step < 20*keys+100; step++ {
			key := strconv.Itoa(random.IntN(keys))
			require.Equal(t, want[key], m.Get(key))
			if random.IntN(3) == 0 {
				m.Delete(key)
				delete(want, key)
			} else {
				m.Set(key, step)
				want[key] = step
			}
			require.Equal(t, len(want), m.Len())
		}
		assert.Equal(t, want, maps.Collect(m.All()))
	}
}

func TestTheOrderIsThatOfArrivalAndTheLastFillsAGap(t *testing.T) {
	var m dense.Map[rune, bool]
	m.Delete('a')
	for _, key := range "abcdefghijklb" {
		m.Set(key, true)
	}
	m.Delete('c')
	var order []rune
	for key := range m.All() {
		if order = append(order, key); key == 'j' {
			break
		}
	}
	assert.Equal(t, "abldefghij", string(order))
}
