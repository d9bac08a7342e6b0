package as_test

import (
	"fmt"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/boxtest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

var t = &boxtest.T{}

// A service that sends bob's calls to carol when he is busy.
func Example() {
	overflow := func(s *as.Session) {
		s.OnResponse(func(r *as.Response) {
			if r.Status == 486 && r.Request == s.Initial && s.Served.Owns(s.Initial.URI) {
				r.Hold()
				s.Why("", "bob is busy: trying carol")
				s.Initial.URI = sip.MustURI("tel:+12025550103")
				s.Initial.Forward()
			}
		})
	}
	box := imsbox.New(t, topology.Default(), topology.WithService("overflow", overflow, "bob"))
	alice, bob, carol := box.UE("alice"), box.UE("bob"), box.UE("carol")

	call := alice.Call("bob")
	bob.ExpectCall().Reject(486)
	carol.ExpectCall().Answer()

	fmt.Println(call.ExpectAnswer().Address("P-Asserted-Identity").URI)
	// Output: tel:+12025550103
}
