// Package boxtest stands in for the release's helper that shows how a box fails.
package boxtest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/topology"
)

// Failure runs test on the default network with the options. It returns what was expected
// and what came at the step that failed, without the ladder, or "" if none did.
func Failure(test func(*imsbox.Box), options ...topology.Option) string {
	t := &T{}
	failure, _, _ := strings.Cut(t.Catch(func() { test(imsbox.New(t, topology.Default(), options...)) }), "\n\n")
	return failure
}

// T stands in for a user's testing.T.
type T struct {
	failure  string
	cleanups []func()
}

// Helper does nothing.
func (*T) Helper() {}

// Name returns a fixed name.
func (*T) Name() string { return "boxtest" }

// Failed reports whether Fatalf has been called.
func (t *T) Failed() bool { return t.failure != "" }

// Cleanup has fn called at the end of Catch.
func (t *T) Cleanup(fn func()) { t.cleanups = append(t.cleanups, fn) }

// Fatalf keeps the text and unwinds to Catch.
func (t *T) Fatalf(format string, args ...any) {
	t.failure = fmt.Sprintf(format, args...)
	panic(t)
}

// String returns the text given to Fatalf, which a panic outside Catch then prints.
func (t *T) String() string { return t.failure }

// Catch runs test and the cleanups, and returns the text given to Fatalf, if any.
func (t *T) Catch(test func()) string {
	t.try(test)
	for _, cleanup := range slices.Backward(t.cleanups) {
		t.try(cleanup)
	}
	return t.failure
}

func (t *T) try(fn func()) {
	defer func() {
		if cause := recover(); cause != nil && cause != any(t) {
			panic(cause)
		}
	}()
	fn()
}
