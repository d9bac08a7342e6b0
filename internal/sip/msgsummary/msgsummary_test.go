package msgsummary

import (
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestASummaryIsWrittenAsTheGrammarHasIt(t *testing.T) {
	part := Summary{Waiting: true, Account: "sip:bob@example.org", Voice: Counts{4, 3, 2, 1}}.Part()
	assert.Equal(t, "application/simple-message-summary", part.Type)
	assert.Equal(t, "Messages-Waiting: yes\r\nMessage-Account: sip:bob@example.org\r\nVoice-Message: 4/3 (2/1)\r\n", string(part.Body))
	assert.Equal(t, "Messages-Waiting: no\r\nVoice-Message: 0/0 (0/0)\r\n", string(Summary{}.Part().Body))
}

func TestWhatOtherNotifiersWriteIsRead(t *testing.T) {
	for body, want := range map[string]Summary{
		"Messages-Waiting: yes":                                                 {Waiting: true},
		"\r\nmessages-waiting :NO\nVOICE-MESSAGE: 0 / 17\n":                     {Voice: Counts{Old: 17}},
		"Messages-Waiting: yes\r\nFax-Message: 2/4\r\n":                         {Waiting: true},
		"Messages-Waiting: yes\r\nVoice-Message: 99999999999/1 ( 5/0 )":         {Waiting: true, Voice: Counts{Most, 1, 5, 0}},
		"Messages-Waiting: no\r\nMessage-Account: tel:+1\r\n\r\nVoice-Message:": {Account: "tel:+1"},
	} {
		got, err := Parse([]byte(body))
		require.NoError(t, err, body)
		assert.Equal(t, want, got, body)
	}
}

func TestABadSummaryIsRefused(t *testing.T) {
	for _, counts := range []string{"", "1", "1/", "/1", "-1/0", "1/1 (1/1", "1/1 (1)", "a/b"} {
		_, err := Parse([]byte("Messages-Waiting: yes\r\nVoice-Message: " + counts))
		require.ErrorContains(t, err, "Voice-Message", counts)
	}
	for _, body := range []string{"", "Voice-Message: 1/0", "Messages-Waiting: perhaps"} {
		_, err := Parse([]byte(body))
		require.ErrorContains(t, err, "Messages-Waiting", body)
	}
}

func TestWhichCountsCanBe(t *testing.T) {
	for _, good := range []Counts{{}, {1, 2, 1, 2}, {New: Most, Old: Most}} {
		require.NoError(t, good.Check(), good)
	}
	for _, bad := range []Counts{{New: -1}, {Old: -1}, {NewUrgent: -1}, {OldUrgent: -1}, {1, 2, 2, 2}, {2, 1, 2, 2}} {
		require.Error(t, bad.Check(), bad)
	}
	past := Counts{New: Most}
	past.New++
	require.ErrorContains(t, past.Check(), "from 0 to "+strconv.Itoa(Most))
}

func FuzzParse(f *testing.F) {
	f.Add([]byte("Messages-Waiting: yes\r\nMessage-Account: sip:a@b\r\nVoice-Message: 4/3 (2/1)\r\n"))
	f.Fuzz(func(t *testing.T, body []byte) {
		if summary, err := Parse(body); err == nil {
			again, err := Parse(summary.Part().Body)
			require.NoError(t, err)
			assert.Equal(t, summary, again)
		}
	})
}

// RFC 3842 3.4 and 3.11
func TestASubscriptionLastsAnHourOrUpToAWeekWithOneNotifyASecond(t *testing.T) {
	assert.Equal(t, []float64{3600, 604800, 1}, []float64{Event.Default.Seconds(), Event.Longest.Seconds(), Event.Pace.Seconds()})
}
