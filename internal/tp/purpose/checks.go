package purpose

import (
	"errors"
	"fmt"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/internal/sdp"
	"github.com/imsbox/imsbox/sip"
)

// SessionUnchanged checks that a request has no SDP, or the origin and version
// of the SDP that its sender gave last (RFC 3264 8). One that has given none yet
// cannot have any.
func SessionUnchanged(last []byte) imsbox.Check {
	if last == nil {
		return imsbox.NoBody(sip.TypeSDP)
	}
	changed := func(edit sip.Edit) sip.Edit {
		return func(m *sip.Message) { m.Apply(sip.WithPart(sip.Part{Type: sip.TypeSDP, Body: last}), edit) }
	}
	return imsbox.That("with the session unchanged", func(m *sip.Message) error {
		if m.SDP() == nil {
			return nil
		}
		before, errBefore := sdp.Parse(last)
		now, errNow := sdp.Parse(m.SDP())
		if err := errors.Join(errBefore, errNow); err != nil {
			return err
		}
		if before.Origin() != now.Origin() {
			return fmt.Errorf("its origin went from %v to %v", before.Origin(), now.Origin())
		}
		return nil
	}, changed(OtherSession), changed(LaterVersion))
}
