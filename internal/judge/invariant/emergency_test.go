package invariant_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as/mmtel"
	. "github.com/imsbox/imsbox/internal/judge/invariant" //nolint:revive // the rules read better bare
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

func TestAnEmergencyCallThatStraysOrLosesItsCallerIsNoticed(t *testing.T) {
	o := &owner{T: t}
	box := imsbox.New(o, topology.Default(), topology.WithMMTel("bob", mmtel.Settings{}))
	alice, bob := box.UE("alice"), box.UE("bob")
	alice.Call("bob")
	bob.ExpectCall().Reject(603)
	alice.Call("+13035550100")
	alice.Call("sip:x@partner.example")
	alice.Call("112").ExpectAnswer()
	box.Release()

	dial := func(m *sip.Message) { m.URI = sip.Tel("911") }
	for _, c := range []struct {
		from, to string
		edit     sip.Edit
		want     string
	}{
		{"scscf", "mgcf", dial, "for tel:911 to mgcf, which is no answering point"},
		{"scscf", "nni", dial, "to nni, which is no answering point"},
		{"scscf", "mmtel", dial, "to mmtel, which is no answering point"},
		{"scscf", "mmtel", sip.With("Priority", "psap-callback"), "though it is the call back"},
		{"ecscf", "psap", sip.Without("P-Asserted-Identity"), "without the P-Asserted-Identity"},
		{"ecscf", "psap", sip.Without("P-Access-Network-Info"), "without the location"},
	} {
		h := copyOf(o, box)
		edit(h.requests(c.from, c.to, sip.INVITE), c.edit)
		if found := new(Checker).Check(h.Run); assert.NotEmpty(t, found, c.want) {
			assert.Equal(t, Emergency, found[0].Rule)
			assert.Contains(t, found[0].Found, c.want)
		}
	}
}
