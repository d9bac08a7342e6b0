//go:build linux

package main

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/imsbox/imsbox/internal/run/load"
)

// rate is the calls a second at which all that is compared with Kamailio is measured.
const rate = "300"

// besideKamailio measures Kamailio first and last, since a machine's speed drifts.
func (b bench) besideKamailio() error {
	var first, atRate, atDefault, served, last time.Duration
	for _, m := range []struct {
		name    string
		cpu     *time.Duration
		measure func() (time.Duration, error)
	}{
		{"Kamailio", &first, b.throughKamailio},
		{"load --rate", &atRate, func() (time.Duration, error) { return b.simulatedCall("--rate", rate) }},
		{"load", &atDefault, func() (time.Duration, error) { return b.simulatedCall() }},
		{"serve", &served, b.throughServe},
		{"Kamailio", &last, b.throughKamailio},
	} {
		var err error
		if *m.cpu, err = m.measure(); err != nil {
			return fmt.Errorf("through %s: %w", m.name, err)
		}
	}
	peer := (first + last) / 2
	note("CPU for a call through one Kamailio hop, at "+rate+" calls a second",
		"%.2f ms (the mean of %.2f and %.2f)", milliseconds(peer), milliseconds(first), milliseconds(last))
	compare := func(figure string, cpu time.Duration, bound float64) {
		atMost(bound, "").judge(figure, float64(cpu)/float64(peer), fmt.Sprintf("%.2f ms", milliseconds(cpu)))
	}
	compare("CPU for a call through the whole simulated core at that rate, as a multiple of Kamailio's", atRate, 1)
	compare("The same at the default pace of `load`", atDefault, 0.6)
	compare("CPU for a real call through `serve` at "+rate+" calls a second, as a multiple of Kamailio's", served, 1.5)
	return nil
}

// simulatedCall returns the CPU time that each call adds to a run without any.
func (b bench) simulatedCall(flags ...string) (time.Duration, error) {
	const subscribers = 1000
	idle, err := b.load(subscribers, 0, flags...)
	if err != nil {
		return 0, err
	}
	busy, err := b.load(subscribers, b.calls, flags...)
	return (busy.cpu - idle.cpu) / time.Duration(b.calls), err
}

func (b bench) load(subscribers, calls int, flags ...string) (usage, error) {
	used, err := run(b.imsbox, append([]string{"load", "--json", "--subscribers", fmt.Sprint(subscribers), "--calls", fmt.Sprint(calls)}, flags...)...)
	if err != nil {
		return used, err
	}
	var result load.Result
	if err := json.Unmarshal(used.output, &result); err != nil {
		return used, fmt.Errorf("the output of load: %w", err)
	}
	if result.Calls != calls || result.Failed > 0 {
		return used, fmt.Errorf("load made %d calls of %d, and %d failed", result.Calls, calls, result.Failed)
	}
	return used, nil
}

func (b bench) scaling() error {
	small, err := b.load(10_000, 10_000)
	if err != nil {
		return err
	}
	large, err := b.load(100_000, 100_000)
	if err != nil {
		return err
	}
	atMost(11.5, "").judge("CPU for 100,000 subscribers and calls, as a multiple of that for 10,000",
		float64(large.cpu)/float64(small.cpu), fmt.Sprintf("%.0f s and %.1f s", large.cpu.Seconds(), small.cpu.Seconds()))
	atMost(1500, " MB").judge("Peak memory for 100,000 subscribers and calls", float64(large.peakMB), fmt.Sprintf("%d MB for 10,000", small.peakMB))
	return nil
}

func (b bench) million() error {
	for _, calls := range []int{100_000, 1_000_000} {
		used, err := b.load(1000, calls)
		if err != nil {
			return err
		}
		note(fmt.Sprintf("Peak memory for %d calls among 1,000 subscribers", calls), "%d MB", used.peakMB)
	}
	return nil
}
