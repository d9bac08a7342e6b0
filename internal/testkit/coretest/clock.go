package coretest

import (
	"time"

	"github.com/stretchr/testify/require"
)

// After checks, to the second, that something comes true after that long and not before.
// It allows for the Settles since the timer began.
func (c *Core) After(d time.Duration, happened func() bool) {
	c.t.Helper()
	c.Engine.RunFor(d - 700*time.Millisecond)
	require.False(c.t, happened(), "before %s", d)
	c.Engine.RunFor(800 * time.Millisecond)
	require.True(c.t, happened(), "after %s", d)
}
