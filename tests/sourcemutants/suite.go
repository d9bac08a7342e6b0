package main

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/testkit/active"
)

// suite is the test binary of one package.
type suite struct {
	dir, binary, work string
	// cost has each test and subtest.
	cost map[string]time.Duration
	// reach has, for each mutant's number, the tests in which it makes a difference.
	reach map[int][]string
	// sound says of a choice of tests whether it passes without any mutant.
	sound map[string]bool
}

// command runs the binary. Its limit is on CPU time, so a busy machine does not make a mutant seem to hang.
func (s *suite) command(limit time.Duration, variable string, args ...string) *exec.Cmd {
	script := fmt.Sprintf(`ulimit -t %.0f; exec "$0" "$@"`, limit.Seconds())
	cmd := exec.Command("sh", append([]string{"-c", script, s.binary, "-test.parallel=1", "-test.timeout=30m"}, args...)...)
	cmd.Dir = s.dir
	cmd.Env = append(os.Environ(), variable, "TMPDIR="+s.work, "GOMAXPROCS=1", "GOGC=400", "RAPID_SEED=1", "RAPID_NOFAILFILE=true", "RAPID_SHRINKTIME=1ms")
	return cmd
}

var (
	started = regexp.MustCompile(`(?m)^=== (?:RUN|CONT|NAME) +(\S+)$`)
	passed  = regexp.MustCompile(`--- PASS: (\S+) \((\S+)\)`)
	failed  = regexp.MustCompile(`--- FAIL: \S+`)
)

// survey runs the tests with no mutant, to learn what each costs and reaches.
func (s *suite) survey() error {
	file, err := os.Create(s.binary + ".out")
	if err != nil {
		return err
	}
	defer file.Close()
	cmd := s.command(10*time.Minute, active.ReachVariable+"="+s.binary+".reach", "-test.v")
	cmd.Stdout = file
	begun := time.Now()
	failure := cmd.Run()
	wall := time.Since(begun)
	output, err := os.ReadFile(file.Name())
	if failure != nil || err != nil {
		return fmt.Errorf("the tests of %s fail without a mutant: %w\n%s", s.dir, cmp.Or(failure, err), strings.Join(failed.FindAllString(string(output), 10), "\n"))
	}
	s.cost, s.reach, s.sound = map[string]time.Duration{}, map[int][]string{}, map[string]bool{}
	share := float64(cpuTime(cmd)) / float64(wall) // Tests report the wall clock, which a busy machine stretches.
	for _, m := range passed.FindAllStringSubmatch(string(output), -1) {
		took, _ := time.ParseDuration(m[2])
		s.cost[m[1]] = time.Duration(share*float64(took)) + time.Millisecond
	}
	reached, _ := os.ReadFile(s.binary + ".reach") // There is none if the tests use no mutated file.
	starts := started.FindAllSubmatchIndex(output, -1)
	for line := range strings.Lines(string(reached)) {
		var number, length int
		if _, err := fmt.Sscan(line, &number, &length); err != nil {
			return err
		}
		next, _ := slices.BinarySearchFunc(starts, length, func(start []int, at int) int { return cmp.Compare(start[0], at) })
		running := starts[max(next-1, 0):next]
		if next == 0 { // It is in a variable's first value, which any test may read.
			running = starts
		}
		for _, start := range running {
			s.reach[number] = append(s.reach[number], string(output[start[2]:start[3]]))
		}
	}
	return nil
}

// batch is tests that run in one process.
type batch struct {
	suite *suite
	tests []string
	cost  time.Duration
}

// slow is the cost of a test that gets a batch of its own.
const slow = 300 * time.Millisecond

func (s *suite) batches(m *mutant) []batch {
	tests := slices.Compact(slices.Sorted(slices.Values(s.reach[m.number])))
	batches := []batch{{suite: s}}
	for _, test := range tests {
		top, _, isSubtest := strings.Cut(test, "/")
		switch _, whole := slices.BinarySearch(tests, top); {
		case isSubtest && whole:
		case s.cost[test] >= slow:
			batches = append(batches, batch{s, []string{test}, s.cost[test]})
		default:
			batches[0].tests, batches[0].cost = append(batches[0].tests, test), batches[0].cost+s.cost[test]
		}
	}
	return slices.DeleteFunc(batches, func(b batch) bool { return b.tests == nil })
}

// run stops at the first test that fails, and returns the CPU time used.
func (b batch) run(mutant int) (ok bool, used time.Duration) {
	cmd := b.suite.command(3*time.Second+2*b.cost, active.MutantVariable+"="+strconv.Itoa(mutant), "-test.failfast", "-test.run="+selection(b.tests))
	ok = cmd.Run() == nil
	return ok, cpuTime(cmd)
}

func cpuTime(cmd *exec.Cmd) time.Duration {
	if cmd.ProcessState == nil {
		return 0
	}
	return cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
}

// selection returns a value of -run that picks the tests, and perhaps a few of their siblings.
// It has one pattern for each level of a test, since package testing is slow with many.
func selection(tests []string) string {
	var patterns []string
	for len(tests) > 0 {
		top, _, _ := strings.Cut(tests[0], "/")
		levels := make([][]string, strings.Count(tests[0], "/")+1)
		for ; len(tests) > 0 && strings.HasPrefix(tests[0]+"/", top+"/"); tests = tests[1:] {
			names := strings.Split(regexp.QuoteMeta(tests[0]), "/")
			levels = levels[:min(len(levels), len(names))]
			for i := range levels {
				levels[i] = append(levels[i], names[i])
			}
		}
		var pattern []string
		for _, names := range levels {
			pattern = append(pattern, "^("+strings.Join(slices.Compact(slices.Sorted(slices.Values(names))), "|")+")$")
		}
		patterns = append(patterns, strings.Join(pattern, "/"))
	}
	return strings.Join(patterns, "|")
}

// isSound guards against a subtest that fails only because it runs without the others.
func (b batch) isSound() bool {
	key := strings.Join(b.tests, " ")
	if _, known := b.suite.sound[key]; !known {
		b.suite.sound[key], _ = b.run(0)
	}
	return b.suite.sound[key]
}
