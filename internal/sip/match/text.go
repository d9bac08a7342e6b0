package match

import (
	"strings"

	"github.com/imsbox/imsbox/internal/value"
)

// Holds is strings.Contains, except that a number is never a piece of a longer one.
func Holds(found, text string) bool {
	splitsNumber := func(i int) bool { return i > 0 && i < len(found) && value.HasDigits(found[i-1:i+1], 2, 2) }
	for start := 0; start <= len(found); start++ {
		i := strings.Index(found[start:], text)
		if i < 0 {
			break
		}
		if start += i; !splitsNumber(start) && !splitsNumber(start+len(text)) {
			return true
		}
	}
	return false
}
