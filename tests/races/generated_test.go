package races

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/imsbox/imsbox/internal/command/runner"
	"github.com/imsbox/imsbox/internal/testkit/need"
)

var (
	races = flag.Int("races", need.Count(50, 150), "how many races to generate")
	first = flag.Int("first", 0, "the seed of the first")
)

func TestGeneratedRacesKeepTheInvariants(t *testing.T) {
	const mostFailures = 10
	failures := 0
	for seed := *first; seed < *first+*races && failures < mostFailures; seed++ {
		d := dice{rand.New(rand.NewPCG(uint64(seed), 0))}
		if r := play(d.setting(), d.race); r.Verdict != runner.Pass {
			failures++
			r = shrink(r)
			t.Errorf("seed %d:\n%s\n%s", seed, r.played, r.Reason)
		}
	}
}

type dice struct{ *rand.Rand }

func pick[T any](d dice, among ...T) T { return among[d.IntN(len(among))] }

// setting gives bob two calls, and often the others too, or somebody a conference.
func (d dice) setting() script {
	var lines script
	for _, odds := range []struct {
		trait   string
		percent int
	}{
		{"ect", pick(d, 50, 100)}, {"conference", 100}, {"privacy", pick(d, 0, 0, 40)}, {"mcid", pick(d, 0, 0, 60)},
		{"continuity", pick(d, 0, 40, 100)}, {"atcf", pick(d, 0, 50)}, {"no-refer", pick(d, 0, 50, 100)},
		{"plain", pick(d, 0, 0, 30)}, {"autoanswer", 100},
	} {
		for _, user := range users {
			if d.IntN(100) < odds.percent {
				lines = append(lines, user+" has "+odds.trait)
			}
		}
	}
	for _, user := range users {
		if d.IntN(4) == 0 {
			lines = append(lines, "0s "+user+" calls factory")
		}
	}
	for _, pair := range [][2]string{{"bob", "alice"}, {"bob", "carol"}, {"alice", "carol"}}[:2+d.IntN(2)] {
		there, back := pair[0]+" calls "+pair[1], pair[1]+" calls "+pair[0]
		lines = append(lines, "300ms "+pick(d, there, there, back, back, pair[0]+" calls pstn"))
	}
	return lines
}

// A race draws on only a few of these groups, so that like meets like. A # stands for a
// call, and an @ for a party.
var groups = [][]string{
	{"joins # #"}, {"joins # #"}, {"merges # #"}, {"merges # #", "adds # @", "removes # @"}, {"sends # @", "assures # @"},
	{"holds #", "resumes #"}, {"holds #", "resumes #"}, {"ends #"}, {"calls @"},
	{"srvcc", "stays", "srvcc-lte"}, {"srvcc"}, {"to-cs", "to-wifi", "to-lte"},
}

// race takes a few steps, most of them within the exchange that the last has begun.
func (d dice) race(s *stage) {
	const ms = time.Millisecond
	wait := func(most time.Duration) {
		pause := time.Duration(d.Int64N(most.Milliseconds())) * ms
		s.RunFor(pause)
		s.idle += pause
	}
	wait(pick(d, 150*ms, time.Second, time.Second))
	switch d.IntN(6) {
	case 0:
		s.try(fmt.Sprint("links jitter ", pick(d, 2, 10, 40)))
	case 1:
		s.try(fmt.Sprint("links drop ", 1+d.IntN(8), " ", pick(d, "INVITE", "200 INVITE", "ACK", "BYE", "REFER", "NOTIFY")))
	}
	chosen := [][]string{pick(d, groups[:3]...), pick(d, groups...), pick(d, groups...), pick(d, groups...)}
	for range 3 + d.IntN(8) {
		group := pick(d, chosen...)
		for tries := 0; tries < 30 && !s.try(d.action(group)); {
			tries++
		}
		wait(pick(d, 5*ms, 20*ms, 20*ms, 60*ms, 60*ms, 200*ms, 3*time.Second))
	}
}

func (d dice) action(group []string) string {
	words := strings.Fields(pick(d, "alice", "bob", "bob", "carol") + " " + pick(d, group...))
	for i, word := range words {
		switch word {
		case "#":
			words[i] = strconv.Itoa(pick(d, 0, 0, 1, 1, 2))
		case "@":
			for words[i] = words[0]; words[i] == words[0]; {
				words[i] = pick(d, "alice", "bob", "carol", pstn)
			}
		}
	}
	return strings.Join(words, " ")
}
