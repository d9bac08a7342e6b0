// Package wiring turns a topology into hosts and nodes on an engine.
//
// Read wiring.go, then hosts.go for the addresses and core.go for one operator's
// nodes. Each other file starts the nodes that it is named for, and restart.go
// starts one again after a crash.
package wiring
