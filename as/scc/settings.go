// Package scc holds the settings of the Service Centralization and Continuity
// application server (TS 24.237), which keeps a user's calls alive while the user
// changes access.
//
// Subscribe a user with topology.WithContinuity. The [Settings] are the field SCC
// of a topology.Network.
package scc

import "time"

// Settings are the operator's choices. The zero value has the defaults.
type Settings struct {
	// STNSR is the number that an MSC server calls to hand over a user who has no
	// ATCF. Default: +12015550100.
	STNSR string `yaml:"stn_sr"`
	// STN is the number that a UE with two radios dials to move a call to CS. Default: +12015550101.
	STN string `yaml:"stn"`
	// PSIDN is the number that a UE dials to give a call's speech a CS bearer. Default: +12015550102.
	PSIDN string `yaml:"psi_dn"`
	// SourceRelease is how long the old leg outlives an SRVCC, in case the UE
	// comes back: 1 s to 2 min. Default: 8 s.
	SourceRelease time.Duration `yaml:"source_release"`
	// RemoteHold is how long a call that has lost its access leg waits for a
	// transfer: 1 s to 2 min. Default: 8 s.
	RemoteHold time.Duration `yaml:"remote_hold"`
}
