package main

import (
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var everything = regexp.MustCompile("")

func TestOnlyWhatNoTestNoticesIsListed(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil || testing.Short() {
		t.Skip("it compiles a test binary, and runs it through sh")
	}
	var out strings.Builder
	require.NoError(t, run(t.Context(), &out, ".", []string{"./testdata/sample"}, nil, settings{count: 100, seed: 1, match: everything, tests: everything, budget: time.Minute}))
	assert.Equal(t, `8 of 8 mutants, drawn with seed 1
unreached   tests/sourcemutants/testdata/sample/sample.go:7 Fee: boundary moved: minutes > 9
survived    tests/sourcemutants/testdata/sample/sample.go:7 Fee: one more: 9
unreached   tests/sourcemutants/testdata/sample/sample.go:14 Forgotten: negated: true
caught 5 of 8 (62.5%), with 0 equivalent ones aside: 1 survived, 2 unreached, 0 unfinished
`, out.String())
}

func TestSelectionHasOnePatternForEachLevel(t *testing.T) {
	assert.Equal(t, `^(A)$/^(x|y\.1)$|^(B)$`, selection([]string{"A/x/1", "A/y.1", "B"}))
}

func TestEachEquivalentMutantHasAReason(t *testing.T) {
	assert.Regexp(t, `^(\S+\.go .+\n\t.+\n)*$`, equivalents())
}

func TestAnEarlierRunsListIsDrawnAgain(t *testing.T) {
	all, err := findMutants(".", []string{"./testdata/sample"})
	require.NoError(t, err)
	listed := lineNumber.ReplaceAllString("survived    tests/sourcemutants/testdata/sample/sample.go:70 Fee: one more: 9\n", ".go ")
	sample := draw(all, settings{count: 100, match: everything, again: listed})
	require.Len(t, sample, 1)
	assert.Equal(t, "Fee: one more: 9", sample[0].words())
}
