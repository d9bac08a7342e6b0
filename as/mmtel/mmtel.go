// Package mmtel is a multimedia telephony server (TS 24.173): identity
// presentation and restriction, diversion, waiting, barring, transfer and
// conferences, each set per subscriber with [Settings].
package mmtel
