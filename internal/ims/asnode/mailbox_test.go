package asnode

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sip/msgsummary"
)

func TestAMailboxTellsOfEachChangeOnceItIsMade(t *testing.T) {
	var m Mailbox
	require.NoError(t, m.Set(msgsummary.Counts{New: 1}), "nobody need listen")
	var told []msgsummary.Counts
	m.OnChange = func() { told = append(told, m.Counts()) }
	two := msgsummary.Counts{New: 2}
	require.NoError(t, m.Set(two))
	require.ErrorContains(t, m.Set(msgsummary.Counts{NewUrgent: 1}), "more urgent messages than messages")
	assert.Equal(t, two, m.Counts())
	assert.Equal(t, []msgsummary.Counts{two}, told)
}

func TestAUserWithoutAMailboxIsToldHowToGetOne(t *testing.T) {
	var none *Mailbox
	assert.ErrorContains(t, none.Set(msgsummary.Counts{}), "topology.WithMailbox")
}
