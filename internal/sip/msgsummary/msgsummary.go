// Package msgsummary reads and writes the body of the message-summary event package,
// which tells a phone that messages are waiting (RFC 3842 5.2).
package msgsummary

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/sip/event"
	"github.com/imsbox/imsbox/sip"
)

// Type is the media type of the body.
const Type = "application/simple-message-summary"

// Event is the package. Its default duration is that of RFC 3842 3.4, and its pace that of 3.11.
var Event = &event.Package{Name: "message-summary", Type: Type, Default: time.Hour, Longest: 7 * 24 * time.Hour, Pace: time.Second}

// Most is the largest count (RFC 3842 3.5).
const Most = min(math.MaxUint32, math.MaxInt)

// Counts are the voice messages of an account. The urgent ones are among the others.
type Counts struct{ New, Old, NewUrgent, OldUrgent int }

// Check returns an error unless an account can have these counts.
func (c Counts) Check() error {
	switch {
	case min(c.New, c.Old, c.NewUrgent, c.OldUrgent) < 0 || max(c.New, c.Old) > Most:
		return fmt.Errorf("a count of messages must be from 0 to %d", Most)
	case c.NewUrgent > c.New || c.OldUrgent > c.Old:
		return errors.New("there are more urgent messages than messages")
	}
	return nil
}

func (c Counts) String() string {
	return fmt.Sprintf("%d/%d (%d/%d)", c.New, c.Old, c.NewUrgent, c.OldUrgent)
}

// Summary is one body.
type Summary struct {
	// Waiting lights the lamp. A notifier may set it for other kinds of message, or give no counts.
	Waiting bool
	Account string
	Voice   Counts
}

// Part returns the body.
func (s Summary) Part() sip.Part {
	waiting := "no"
	if s.Waiting {
		waiting = "yes"
	}
	body := "Messages-Waiting: " + waiting + "\r\n"
	if s.Account != "" {
		body += "Message-Account: " + s.Account + "\r\n"
	}
	return sip.Part{Type: Type, Body: []byte(body + "Voice-Message: " + s.Voice.String() + "\r\n")}
}

// Parse reads a body. It passes over other kinds of message, and the header fields of single ones.
func Parse(body []byte) (s Summary, err error) {
	var status string
	for line := range strings.Lines(strings.TrimSpace(string(body))) {
		if strings.TrimSpace(line) == "" {
			break
		}
		name, value, _ := strings.Cut(line, ":")
		switch value = strings.TrimSpace(value); strings.ToLower(strings.TrimSpace(name)) {
		case "messages-waiting":
			status = strings.ToLower(value)
		case "message-account":
			s.Account = value
		case "voice-message":
			if s.Voice, err = parseCounts(value); err != nil {
				return Summary{}, err
			}
		}
	}
	if s.Waiting = status == "yes"; !s.Waiting && status != "no" {
		return Summary{}, errors.New("the message summary has no Messages-Waiting of yes or no")
	}
	return s, nil
}

// parseCounts reads "new/old", or that and "(urgent new/urgent old)".
func parseCounts(text string) (c Counts, err error) {
	all, urgent, hasUrgent := strings.Cut(text, "(")
	urgent, closed := strings.CutSuffix(urgent, ")")
	if !parsePair(all, &c.New, &c.Old) || hasUrgent && (!closed || !parsePair(urgent, &c.NewUrgent, &c.OldUrgent)) {
		return c, errors.New("the Voice-Message of the message summary is not like 2/8 or 2/8 (0/1)")
	}
	return c, nil
}

func parsePair(text string, first, second *int) bool {
	a, b, _ := strings.Cut(text, "/")
	return parseCount(a, first) && parseCount(b, second)
}

// parseCount takes too large a count for the largest (RFC 3842 3.5).
func parseCount(text string, count *int) bool {
	n, err := strconv.ParseUint(strings.TrimSpace(text), 10, 32)
	*count = int(min(n, Most))
	return err == nil || errors.Is(err, strconv.ErrRange)
}
