// Package active chooses the one mutant that acts in a test binary which holds many.
// Only the rewritten source of command sourcemutants imports it.
package active

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"strconv"
	"sync"
)

// The variables of the environment that the command sets.
const (
	// MutantVariable holds the number of the mutant that acts. They start at 1.
	MutantVariable = "IMSBOX_MUTANT"
	// ReachVariable names a file. Each time that a mutant would make a difference, its number
	// goes there with the length of the output so far, which tells what test is running.
	ReachVariable = "IMSBOX_MUTANT_REACH"
)

var (
	chosen, _ = strconv.Atoi(os.Getenv(MutantVariable))
	log, _    = os.OpenFile(os.Getenv(ReachVariable), os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	output    = os.Stdout

	mutex sync.Mutex
	noted = map[int]int64{}
)

// Is reports whether the mutant acts.
func Is(mutant int) bool {
	if log != nil {
		note(mutant)
	}
	return mutant == chosen
}

func note(mutant int) {
	mutex.Lock()
	defer mutex.Unlock()
	length, _ := output.Seek(0, io.SeekCurrent)
	if last, ok := noted[mutant]; !ok || last != length {
		noted[mutant] = length
		fmt.Fprintln(log, mutant, length)
	}
}

// Compare is a comparison whose mutant differs where the operands are equal.
func Compare[T cmp.Ordered](mutant int, operator string, a, b T) bool {
	switch {
	case a == b:
		return Is(mutant) != (len(operator) == 2)
	case operator[0] == '<':
		return a < b
	}
	return a > b
}

type number interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~float64
}

// Sum adds or subtracts, and its mutant does the other.
func Sum[T number](mutant int, operator string, a, b T) T {
	if (b != 0 && Is(mutant)) == (operator == "+") {
		return a - b
	}
	return a + b
}

// Number is a constant whose mutant is greater by one step.
func Number[T number](mutant int, step, n T) T {
	if Is(mutant) {
		return n + step
	}
	return n
}
