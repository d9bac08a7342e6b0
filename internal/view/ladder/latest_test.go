package ladder_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/view/ladder"
)

func TestLatestKeepsTheEndAndTheMarks(t *testing.T) {
	whole := &trace.Trace{
		Forgotten: 10,
		Packets:   []*trace.Packet{{ID: 11, Seq: 2}, {ID: 12, Seq: 5}, {ID: 13, Seq: 8}},
		Events:    []trace.Event{{Seq: 1, Kind: trace.Mark}, {Seq: 4, Kind: trace.Note}, {Seq: 6, Kind: trace.Note}},
		Steps:     []trace.Step{{Seq: 3}, {Seq: 7}},
	}
	assert.Equal(t, &trace.Trace{
		Forgotten: 11, Packets: whole.Packets[1:], Events: []trace.Event{whole.Events[0], whole.Events[2]}, Steps: whole.Steps[1:],
	}, ladder.Latest(whole, 2))
	assert.Len(t, whole.Events, 3)
	assert.Same(t, whole, ladder.Latest(whole, 3))
}
