// Package asnode holds what the box hands to an application server when it
// starts one. Being internal, it keeps as.Start out of users' reach.
package asnode

import (
	"time"

	"github.com/imsbox/imsbox/internal/cx"
	"github.com/imsbox/imsbox/internal/engine"
	"github.com/imsbox/imsbox/sip"
)

// Config is an application server's place in the network.
type Config struct {
	Host *engine.Host
	// Sh is the link to the operator's HSS.
	Sh cx.Sh
	// Entry is the operator's I-CSCF, for requests that have no route.
	Entry sip.URI
	// TimerC is that of the operator's proxies.
	TimerC time.Duration
}
