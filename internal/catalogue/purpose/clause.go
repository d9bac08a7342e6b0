package purpose

import "strings"

// A Clause is one row of our account of a standard. A clause whose steps fare
// differently has a row for each group of steps.
type Clause struct {
	// Citation is the standard and the number, such as "TS 24.229 5.2.6.3.3".
	Citation string
	// Subject says in our own words what the clause, or this part of it, is about.
	Subject string
	Status  Status
	// Note says what the node does instead and why, in whole sentences. A departure must have one.
	Note string
}

// Status is how a node stands to a clause.
type Status string

// The statuses, as the manual prints them.
const (
	Done     Status = "done"
	Departed Status = "departed from"
	NotBuilt Status = "not built"
)

// Clause returns a row with the status. The sentences of its note, if any, follow the subject.
func (s Status) Clause(citation, subject string, note ...string) Clause {
	return Clause{Citation: citation, Subject: subject, Status: s, Note: strings.Join(note, " ")}
}
