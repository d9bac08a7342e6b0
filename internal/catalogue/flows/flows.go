// Package flows holds the project's own scenarios. They come from no test
// specification: each shows one procedure, and checks it as a TP would.
package flows

import (
	"slices"

	"github.com/imsbox/imsbox/internal/catalogue/purpose"
)

// All returns the scenarios, topic by topic.
func All() []purpose.TP {
	return slices.Concat(
		registrations(),
		calls(),
		handovers(),
		handsetCalls(),
		handsetTransfers(),
		telephony(),
		pstnCalls(),
		shortMessages(),
		messageWaiting(),
		usersSettings(),
		codes(),
		emergencies(),
	)
}
