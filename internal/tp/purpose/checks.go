package purpose

import (
	"fmt"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/internal/sdp"
	"github.com/imsbox/imsbox/sip"
)

// SessionUnchanged checks that a request has no SDP, or the origin and version
// of the SDP that its sender gave last (RFC 3264 8).
func SessionUnchanged(last []byte) imsbox.Check {
	return imsbox.That("with the session unchanged", func(m *sip.Message) error {
		if m.SDP() == nil {
			return nil
		}
		now, err := sdp.Parse(m.SDP())
		if err != nil {
			return err
		}
		if before, err := sdp.Parse(last); err == nil && before.Origin() != now.Origin() {
			return fmt.Errorf("its origin went from %v to %v", before.Origin(), now.Origin())
		}
		return nil
	})
}
