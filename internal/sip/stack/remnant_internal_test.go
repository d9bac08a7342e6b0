package stack

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

// However its rings wrap and grow, a queue finds what a map would.
func TestAQueueFindsEachRemnantUntilItEnds(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const stay = 20 * time.Second
		q, now := newRemnantQueue(stay), time.Duration(0)
		type left struct {
			key  key
			tag  string
			ends time.Duration
		}
		var all []left
		for i := range rapid.IntRange(1, 80).Draw(t, "remnants") {
			now += time.Duration(rapid.IntRange(0, 5).Draw(t, "pause")) * time.Second
			l := left{key(fmt.Sprint(i, strings.Repeat("k", rapid.IntRange(0, 300).Draw(t, "length")))), fmt.Sprint("tag", i), now + stay}
			q.dropDue(now)
			q.add(l.key, leaving{tag: l.tag}, now)
			all = append(all, l)
			for _, l := range all {
				f := found{q.find([]byte(l.key), hashOf([]byte(l.key))), q}
				require.Equal(t, l.ends > now, f.exists())
				if f.exists() {
					require.Equal(t, l.tag, f.tag())
				}
			}
		}
	})
}

func TestKeysWithOneHashAreToldApart(t *testing.T) {
	q := newRemnantQueue(time.Second)
	q.add("one", leaving{}, 0)
	require.Nil(t, q.find([]byte("two"), hashOf([]byte("one"))))
}
