// Package catalogue lists every test purpose, and picks some by pattern.
package catalogue

import (
	"slices"

	"github.com/imsbox/imsbox/internal/tp/cw"
	"github.com/imsbox/imsbox/internal/tp/ect"
	"github.com/imsbox/imsbox/internal/tp/flows"
	"github.com/imsbox/imsbox/internal/tp/mcid"
	"github.com/imsbox/imsbox/internal/tp/purpose"
	"github.com/imsbox/imsbox/internal/tp/scc"
	"github.com/imsbox/imsbox/internal/tp/tip"
	"github.com/imsbox/imsbox/internal/tp/tispan"
)

// All returns the catalogue, suite by suite. The caller may change it.
func All() []purpose.TP {
	return slices.Concat(
		flows.All(),
		mcid.All(),
		tispan.All(),
		tip.All(),
		cw.All(),
		ect.All(),
		scc.All(),
	)
}
