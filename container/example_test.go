package container_test

import (
	"context"
	"fmt"
	"log"

	"github.com/testcontainers/testcontainers-go"

	"github.com/imsbox/imsbox/container"
)

// `make image` builds the image. In a test, testcontainers.CleanupContainer removes the box.
func ExampleRun() {
	box, err := container.Run(context.Background(), "imsbox", container.WithTopology("volte"))
	defer func() {
		if err := testcontainers.TerminateContainer(box); err != nil {
			log.Print(err)
		}
	}()
	if err != nil {
		log.Print(err)
		return
	}
	fmt.Println("outbound proxy:", box.SIPAddress())
}
