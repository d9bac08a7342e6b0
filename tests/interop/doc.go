// Package interop tests the command against programs that we did not write,
// over loopback and in real time.
package interop
