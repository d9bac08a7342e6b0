package continuity

// Rank orders a user's calls for a transfer that names none: the highest goes
// first (TS 24.237 12.3.1, 12.3.2.1, 12.3.4.1). The SCC AS, the ATCF and the UE
// each choose for themselves, and must agree.
type Rank uint8

// The ranks. Of two calls with one rank, that which became active last wins.
const (
	Unmovable Rank = iota
	Unanswered
	OnHold
	Active
)
