// Command sourcemutants puts small bugs in the nodes' source, one at a time, and counts
// how many the tests catch. docs/design/check-of-checks.md describes the method.
//
// It changes no file. All the mutants of a sample are compiled into the test binaries
// at once, through an overlay, and an environment variable says which one acts.
package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"os"
	"os/signal"
	"regexp"
	"slices"
	"strings"
	"time"
)

// scope is the source that is mutated: the nodes, and the protocol layers that they are made of.
var scope = []string{
	"./pcscf", "./icscf", "./scscf", "./ecscf", "./hss", "./pcrf", "./mgcf", "./atcf", "./ue", "./cs/...", "./as/...",
	"./internal/ims/...", "./internal/sip/...", "./internal/ss7/...", "./sip", "./isup", "./ifc",
}

// judges are the packages whose tests count, besides those of the scope. They need no socket and no other program.
var judges = []string{"./internal/catalogue", "./internal/catalogue/core", "./internal/catalogue/flows", "./tests/api", "./tests/core", "./tests/races"}

// lineNumber is the part of a mutant's description that other changes to its file may outdate.
var lineNumber = regexp.MustCompile(`\.go:\d+ `)

// settings are the flags.
type settings struct {
	count int
	seed  uint64
	match *regexp.Regexp
	tests *regexp.Regexp
	// again is an earlier run's output. If there is one, only the mutants that it lists are drawn.
	again  string
	budget time.Duration
}

func main() {
	s := settings{match: regexp.MustCompile(""), tests: regexp.MustCompile("")}
	flag.IntVar(&s.count, "n", 500, "how many mutants to draw")
	flag.Uint64Var(&s.seed, "seed", 1, "the seed of the draw")
	flag.TextVar(s.match, "match", regexp.MustCompile(""), "draw only mutants whose description matches this `expression`")
	flag.TextVar(s.tests, "tests", regexp.MustCompile(""), "run only the tests of packages whose import path matches this `expression`")
	flag.Func("again", "draw only the mutants that an earlier run's output lists in this `file`", func(path string) error {
		text, err := os.ReadFile(path)
		s.again = lineNumber.ReplaceAllString(string(text), ".go ") + "\n"
		return err
	})
	flag.DurationVar(&s.budget, "budget", 10*time.Minute, "the CPU time that the mutants share; an interrupt ends it early")
	flag.Parse()
	if s.count < 1 || flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, os.Stdout, ".", scope, judges, s)
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "sourcemutants:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, out io.Writer, root string, scope, judges []string, s settings) error {
	all, err := findMutants(root, scope)
	if err != nil {
		return err
	}
	sample := draw(all, s)
	if len(sample) == 0 {
		return fmt.Errorf("none of the %d mutants matches %q", len(all), s.match)
	}
	fmt.Fprintf(out, "%d of %d mutants, drawn with seed %d\n", len(sample), len(all), s.seed)
	work, err := os.MkdirTemp("", "sourcemutants")
	if err != nil {
		return err
	}
	defer os.RemoveAll(work)
	suites, err := build(root, work, sample, slices.Concat(scope, judges), s.tests)
	if err != nil {
		return err
	}
	for _, suite := range suites {
		if err := cmp.Or(ctx.Err(), suite.survey()); err != nil {
			return err
		}
	}
	log.Print("the tests are built and surveyed")
	trials := plan(sample, suites)
	used := hold(ctx, trials, s.budget)
	for _, t := range trials {
		if t.fate() != caught {
			fmt.Fprintf(out, "%-11s %s\n", t.fate(), t.mutant)
		}
	}
	fmt.Fprintln(out, summary(trials))
	log.Printf("the mutants took %v of CPU time", used.Round(time.Second))
	return nil
}

// draw picks mutants at random, and numbers them in the order of the source.
func draw(all []*mutant, s settings) []*mutant {
	sample := slices.DeleteFunc(slices.Clone(all), func(m *mutant) bool {
		return !s.match.MatchString(m.String()) || s.again != "" && !strings.Contains(s.again, " "+m.name()+"\n")
	})
	rand.New(rand.NewPCG(s.seed, 0)).Shuffle(len(sample), func(i, j int) { sample[i], sample[j] = sample[j], sample[i] })
	sample = sample[:min(s.count, len(sample))]
	slices.SortFunc(sample, func(a, b *mutant) int { return cmp.Compare(a.order, b.order) })
	for i, m := range sample {
		m.number = i + 1
	}
	return sample
}
