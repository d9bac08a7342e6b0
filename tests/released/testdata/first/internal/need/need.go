// Package need stands in for the release's helper that finds the samples.
package need

import (
	"os"
	"path/filepath"
	"testing"
)

// Shared returns the path of a file in the folder that $SHARED names.
func Shared(_ testing.TB, name string) string { return filepath.Join(os.Getenv("SHARED"), name) }
