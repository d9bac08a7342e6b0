package topology_test

import (
	"fmt"
	"log"

	"github.com/imsbox/imsbox/as/mcid"
	"github.com/imsbox/imsbox/topology"
)

// A box builds its network itself. Build shows what it would run.
func ExampleBuild() {
	network, err := topology.Build(topology.Default(), topology.WithMCID("bob", mcid.Permanent))
	if err != nil {
		log.Fatal(err)
	}
	bob := network.Subscriber("bob")
	fmt.Println(bob.IMSI, bob.Number)
	fmt.Println(network.Server("mcid").Host)
	// Output:
	// 001010000000002 +12025550102
	// mcid.ims.mnc001.mcc001.3gppnetwork.org
}

// A network of your own names only what matters to the test.
func ExampleNetwork() {
	network, err := topology.Build(topology.Network{
		Operators:   []topology.Operator{{Name: "home", Domain: "ims.example.org"}},
		Subscribers: []topology.Subscriber{{Name: "user", Count: 2, Auth: topology.Digest}},
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, s := range network.Subscribers {
		fmt.Println(s.Identities[0].URI)
	}
	// Output:
	// sip:user1@ims.example.org
	// sip:user2@ims.example.org
}
