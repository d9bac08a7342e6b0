// Package netfile stands in for the release's reader of topologies.
package netfile

// Presets returns the names of those that the release had.
func Presets() []string {
	return []string{"default", "interconnect", "ipv6", "multi-cscf", "roaming-srvcc", "roaming", "untrusted", "volte"}
}
