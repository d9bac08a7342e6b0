package serve

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"time"
	"unicode"

	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/internal/run/live"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

const (
	// maxLines may wait for a slow reader of the log. Further ones are counted.
	maxLines = 4096
	// printEvery lets the lines of a busy server share one write.
	printEvery = 50 * time.Millisecond
	// A write of flood lines or more is too fast to be read, so the next may wait for printInFlood.
	flood        = 10
	printInFlood = 250 * time.Millisecond
	// maxShown is how many established calls, and how many registrations, State lists.
	maxShown = 500
)

// journal writes a line for each registration, call, short message and lost connection of an outside party.
type journal struct {
	out     io.Writer
	lines   chan string
	printed chan struct{}
	skipped int
	// refusedAt is when a refusal was last logged, since a flood would drown the log.
	refusedAt time.Time

	// dialling holds the calls that await their final response, by Call-ID.
	dialling map[string]attempt
	// answered holds those that await their BYE.
	answered map[string]attempt
	// ways holds the open flows over which phones have called.
	ways    map[live.Remote]*way
	sweptAt time.Time
	phones  phones
	texts   texts
}

func newJournal(out io.Writer) *journal {
	return &journal{
		out: out, lines: make(chan string, maxLines), printed: make(chan struct{}),
		dialling: map[string]attempt{}, answered: map[string]attempt{}, ways: map[live.Remote]*way{}, phones: newPhones(),
	}
}

// print has a goroutine of its own, so that a full pipe does not stop the network.
func (j *journal) print() {
	defer close(j.printed)
	out := bufio.NewWriterSize(j.out, 16<<10)
	held := 0
	for line := range j.lines {
		held++
		if fmt.Fprintln(out, line); len(j.lines) > 0 {
			continue
		}
		_ = out.Flush()
		out.Reset(j.out) // A failed write loses its lines, and not the later ones.
		if held < flood {
			time.Sleep(printEvery)
		} else {
			time.Sleep(printInFlood)
		}
		held = 0
	}
}

func (j *journal) finish() {
	close(j.lines)
	select {
	case <-j.printed:
	case <-time.After(time.Second):
	}
}

func (j *journal) printf(format string, args ...any) {
	line := time.Now().Format("15:04:05.000 ") + fmt.Sprintf(format, args...)
	if j.skipped > 0 {
		line += fmt.Sprintf(" (%d earlier lines were not read in time)", j.skipped)
	}
	select {
	case j.lines <- line:
		j.skipped = 0
	default:
		j.skipped++
	}
}

func (j *journal) watch(c live.Crossing) {
	m := c.Message
	switch {
	case c.Refused != nil:
		j.refused(string(m.Method), c.Peer, c.Refused)
	case c.Role == trace.AS:
	case m.Method == sip.MESSAGE:
		j.texted(c)
	case m.Method == sip.BYE && !c.Inbound:
		j.hungUp(m)
	case c.Fresh && m.Method == sip.INVITE && m.ToTag() == "":
		j.dialled(c)
	case c.Fresh && m.Method == sip.REGISTER:
		j.phones.asked(m)
	case c.Inbound || m.Status < 200:
	case m.Method == sip.INVITE:
		j.called(c)
	case m.Method == sip.UPDATE:
		j.carriedOn(c)
	case m.Method == sip.REGISTER:
		j.registered(c)
	}
}

func (j *journal) refused(what string, from live.Remote, why error) {
	if time.Since(j.refusedAt) >= time.Second {
		j.refusedAt = time.Now()
		j.printf("refused %s from %s: %s", printable(what), from, printable(why.Error()))
	}
}

func failure(res *sip.Message) string {
	text := fmt.Sprintf("%d %s", res.Status, sip.StatusText(res.Status))
	if _, why, ok := strings.Cut(res.Get("Warning"), `"`); ok {
		text += " (" + printable(strings.TrimSuffix(why, `"`)) + ")"
	}
	return text
}

func nameOf(uri sip.URI) string {
	if uri.User == "" {
		return printable(uri.Host)
	}
	if prefix, number := ussd.CutPrefix(uri); prefix != "" {
		return prefix + number.Number()
	}
	if code := ussd.Code(uri); code != "" {
		return code
	}
	return printable(uri.User)
}

// printable keeps a peer's text from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return '?'
	}, fmt.Sprintf("%.200s", text))
}
