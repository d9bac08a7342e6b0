package serve

import (
	"errors"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

// failsOnce closes failed at its first write, and keeps the others.
type failsOnce struct {
	failed chan struct{}
	strings.Builder
}

func (w *failsOnce) Write(b []byte) (int, error) {
	select {
	case <-w.failed:
		return w.Builder.Write(b)
	default:
		close(w.failed)
		return 0, errors.New("no space left on device")
	}
}

func TestTheLogGoesOnAfterAFailedWrite(t *testing.T) {
	w := &failsOnce{failed: make(chan struct{})}
	j := newJournal(w)
	go j.print()
	j.printf("one")
	<-w.failed
	j.printf("two")
	close(j.lines)
	<-j.printed
	assert.Regexp(t, `^\S+ two\n$`, w.String())
}
