//go:build unix

package interop

import (
	"errors"
	"strings"
	"testing"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/topology"
	"github.com/imsbox/imsbox/tp"
)

// testBaresipAsIUT has a hook operate the phone through test purposes for a calling UE.
func testBaresipAsIUT(t *testing.T) {
	const at, box = "127.0.0.1:5120", "127.0.0.1:5130"
	var phone softphone
	tp.RunOutside(t, "tip/TIP_U01_004", imsbox.Outside{At: "udp:" + at, Listen: box, Hook: func(p imsbox.Prompt) error {
		switch target, dials := strings.CutPrefix(p.Text, "call "); {
		case p.Kind == imsbox.PromptConfigure:
			if phone.process != nil {
				phone.kill() // A phone that starts afresh registers afresh.
			}
			phone = baresip(t, at, p.Node, box, "")
			return nil
		case p.Text == "register":
			return nil
		case dials:
			return phone.command("dial", target)
		}
		return errors.ErrUnsupported
	}}, "", topology.Default())
}
