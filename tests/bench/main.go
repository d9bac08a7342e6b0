//go:build linux

// Command bench measures imsbox beside Kamailio, in one run on one machine, and
// prints the table of docs/design/performance.md. It needs SIPp and Kamailio, and all its
// traffic stays on loopback. Run it with "make bench".
package main

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"
)

// bench is one run of the measurements.
type bench struct {
	imsbox    string // the binary
	scenarios string // the folder of this file
	calls     int    // how many are made to measure one
}

// part is a measurement that gives one or more rows.
type part struct {
	name    string
	measure func(bench) error
}

var parts = []part{
	{"calls", bench.besideKamailio}, {"scaling", bench.scaling}, {"stories", bench.stories},
	{"catalogue", bench.catalogue}, {"start", bench.start}, {"tests", bench.tests}, {"million", bench.million},
}

func main() {
	var b bench
	flag.StringVar(&b.imsbox, "imsbox", "bin/imsbox", "the imsbox binary")
	flag.StringVar(&b.scenarios, "scenarios", "tests/bench", "the folder of the SIPp scenarios")
	flag.IntVar(&b.calls, "calls", 18000, "how many calls Kamailio, load and serve each take")
	only := flag.String("only", "calls,scaling,stories,catalogue,start,tests", "the parts to measure")
	long := flag.Bool("long", false, "also make a million calls, to show that memory stays flat")
	flag.Parse()
	if *long {
		*only += ",million"
	}
	if err := b.run(strings.Split(*only, ",")); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func (b bench) run(names []string) error {
	for _, name := range names {
		if !slices.ContainsFunc(parts, func(p part) bool { return p.name == name }) {
			return fmt.Errorf("-only: there is no part %q", name)
		}
	}
	fmt.Println("| Figure | Target | Measured | Outcome |\n|---|---|---|---|")
	for _, p := range parts {
		if !slices.Contains(names, p.name) {
			continue
		}
		if err := p.measure(b); err != nil {
			return fmt.Errorf("%s: %w", p.name, err)
		}
	}
	return nil
}

// note prints a figure that has no target.
func note(figure, format string, args ...any) {
	fmt.Printf("| %s | | %s | |\n", figure, fmt.Sprintf(format, args...))
}

// target is a bound on a figure, with its unit.
type target struct {
	bound   float64
	unit    string
	atLeast bool
}

func atMost(bound float64, unit string) target { return target{bound: bound, unit: unit} }

// judge prints a figure beside its target. The detail may be empty.
func (t target) judge(figure string, measured float64, detail string) {
	side, met := "at most", measured <= t.bound
	if t.atLeast {
		side, met = "at least", measured >= t.bound
	}
	outcome, decimals := "**missed**", 2
	if met {
		outcome = "met"
	}
	if measured >= 100 {
		decimals = 0
	}
	if detail != "" {
		detail = " (" + detail + ")"
	}
	fmt.Printf("| %s | %s %v%s | %.*f%s%s | %s |\n", figure, side, t.bound, t.unit, decimals, measured, t.unit, detail, outcome)
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }
