// Package install tests what the go command makes of the module: in somebody
// else's project, and for other systems.
package install
