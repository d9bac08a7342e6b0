package as

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/sip"
)

// RFC 5502 6 and RFC 8498 6.
func TestTheSessionCaseOfPServedUser(t *testing.T) {
	for params, want := range map[sip.Params]ifc.SessionCase{
		";sescase=orig;regstate=reg": ifc.Originating, ";sescase=orig;regstate=unreg": ifc.OriginatingUnregistered,
		";sescase=term;regstate=reg": ifc.Terminating, ";sescase=term;regstate=unreg": ifc.TerminatingUnregistered,
		";orig-cdiv;regstate=unreg": ifc.OriginatingCDIV,
	} {
		assert.Equal(t, want, caseOf(params), params)
	}
}
