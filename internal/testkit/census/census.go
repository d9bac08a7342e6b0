// Package census samples and counts the runs that the check of the checks and its mirror
// make of the whole catalogue.
package census

import (
	"fmt"
	"hash/fnv"
	"slices"
	"strings"
	"sync"
)

// sampleOf is how many runs each one in the sample stands for.
const sampleOf = 25

// Sampled goes by a run's own name, so a change to one TP leaves the others' sample as it is.
func Sampled(run fmt.Stringer) bool {
	hash := fnv.New32a()
	fmt.Fprint(hash, run)
	return hash.Sum32()%sampleOf == 0
}

// Tally counts for the TPs of the documents, the flows and the suite core, in a column each.
// Parallel tests may share one.
type Tally struct {
	mu   sync.Mutex
	rows map[string][3]int
}

// Add adds n to each of the rows, in the suite's column.
func (t *Tally) Add(suite string, n int, rows ...string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.rows == nil {
		t.rows = map[string][3]int{}
	}
	for _, row := range rows {
		counts := t.rows[row]
		counts[slices.Index([]string{"flows", "core"}, suite)+1] += n
		t.rows[row] = counts
	}
}

// Table returns those rows, in that order.
func (t *Tally) Table(rows ...string) string {
	t.mu.Lock()
	defer t.mu.Unlock()
	var table strings.Builder
	fmt.Fprintf(&table, "%-20s %7s %7s %7s\n", "", "TPs", "flows", "core")
	for _, row := range rows {
		fmt.Fprintf(&table, "%-20s %7d %7d %7d\n", row, t.rows[row][0], t.rows[row][1], t.rows[row][2])
	}
	return table.String()
}
