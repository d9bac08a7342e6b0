package asnode

import (
	"errors"

	"github.com/imsbox/imsbox/internal/sip/msgsummary"
)

// Mailbox is a user's account in the operator's message store, which every server reaches
// and which outlives their crashes. No standard has an interface to it.
type Mailbox struct {
	// OnChange, if set, is called when the counts have been set.
	OnChange func()

	counts msgsummary.Counts
}

// Counts returns what the mailbox holds.
func (m *Mailbox) Counts() msgsummary.Counts { return m.counts }

// Set changes what the mailbox holds. A nil Mailbox is that of a user who has none.
func (m *Mailbox) Set(counts msgsummary.Counts) error {
	if m == nil {
		return errors.New("the user has no mailbox; give them one with topology.WithMailbox, or `mailbox: {}`")
	}
	if err := counts.Check(); err != nil {
		return err
	}
	if m.counts = counts; m.OnChange != nil {
		m.OnChange()
	}
	return nil
}
