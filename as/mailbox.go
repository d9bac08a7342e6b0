package as

import "github.com/imsbox/imsbox/internal/sip/msgsummary"

// A MessageSummary counts the voice messages in a user's mailbox (RFC 3842 3.5). While there
// is a new one, the lamp on the user's phones is lit.
type MessageSummary struct {
	// New messages have not been listened to.
	New int `yaml:"new"`
	// Old messages have been listened to, and kept.
	Old int `yaml:"old"`
	// NewUrgent is how many of the new messages are urgent.
	NewUrgent int `yaml:"new_urgent"`
	// OldUrgent is how many of the old messages are urgent.
	OldUrgent int `yaml:"old_urgent"`
}

// MessageSummary returns what a user's mailbox holds. It reports false if the user has none.
func (s *Server) MessageSummary(user User) (MessageSummary, bool) {
	mailbox := s.config.Mailbox(user.Name)
	if mailbox == nil {
		return MessageSummary{}, false
	}
	return MessageSummary(mailbox.Counts()), true
}

// SetMessageSummary changes what a user's mailbox holds, and the user's phones are told. It fails
// for counts that cannot be, and for a user without a mailbox, which topology.WithMailbox gives.
func (s *Server) SetMessageSummary(user User, summary MessageSummary) error {
	return s.config.Mailbox(user.Name).Set(msgsummary.Counts(summary))
}
