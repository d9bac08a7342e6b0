package diag

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestSuggest(t *testing.T) {
	known := []string{"operators", "subscribers"}
	assert.Equal(t, "did you mean `subscribers`?", Suggest("subscriber", known))
	assert.Equal(t, "use one of operators, subscribers", Suggest("zebra", known))
}

func TestWarningsAreNotErrors(t *testing.T) {
	l := List{{File: "a.yaml", Line: 3, Cause: "odd", Warning: true}}
	assert.NoError(t, l.Err())
	l = append(l, Problem{File: "a.yaml", Line: 4, Path: "seed", Cause: "bad " + Quote("x\ny"), Fix: "mend it"})
	assert.EqualError(t, l.Err(), "a.yaml:4: seed: bad `x\\ny`; mend it")
}
