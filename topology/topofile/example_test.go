package topofile_test

import (
	"fmt"
	"log"

	"github.com/imsbox/imsbox/topology/topofile"
)

// The network goes to imsbox.New. Here it is a preset; a path works alike.
func ExampleLoad() {
	network, warnings, err := topofile.Load("roaming")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(network.Subscriber("alice").Visiting, warnings)
	// Output: visited []
}
