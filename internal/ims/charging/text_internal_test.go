package charging

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func FuzzSplitAgreesWithAWalkThroughTheParameters(f *testing.F) {
	for _, plain := range []Vector{"icid-value=az09.-AZ", `icid-value="a;b";term-ioi=x`, `icid-value=1;orig-ioi="Type 1 a";term-ioi=b.example`} {
		_, ok := plain.split()
		require.True(f, ok, plain)
		f.Add(string(plain))
	}
	for _, other := range []string{"", `"`, `"a\";orig-ioi=b`, "a;pdngw=1", "a;orig-ioi=", "a;orig-ioi=<;term-ioi=b", "a;term-ioi=b;orig-ioi=c", "a ;orig-ioi=b"} {
		f.Add("icid-value=" + other)
	}
	f.Fuzz(func(t *testing.T, text string) {
		v := Vector(text)
		if p, ok := v.split(); ok {
			require.Equal(t, string(v.appendAllButIOIs(nil)), p.icid)
			require.Equal(t, IOI(v.param("orig-ioi")), p.orig)
		}
	})
}

func TestOnlyAValueOfTheUsualCharactersIsCutWithoutAWalk(t *testing.T) {
	for value, want := range map[Vector]bool{`""`: true, `"a"`: true, "a": true, `"`: false, ";term-ioi=a": false, "a{": false, "a:": false, "a/": false, "a`": false, "=a": false} {
		_, ok := ("icid-value=" + value).split()
		require.Equal(t, want, ok, value)
	}
}
