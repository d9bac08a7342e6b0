// Package asnode lets the wiring start an application server, without package as
// exporting the means to.
package asnode

import (
	"time"

	"github.com/imsbox/imsbox/internal/cx"
	"github.com/imsbox/imsbox/internal/engine"
	"github.com/imsbox/imsbox/sip"
)

// Start is a func(Config, as.Service) that runs a server. Package as sets it, and
// imports this one, which therefore cannot name the type.
var Start any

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
