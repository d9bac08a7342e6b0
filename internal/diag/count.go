package diag

import "strconv"

// Count returns a number with its noun, such as "1 frame" or "2 frames".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return strconv.Itoa(n) + " " + noun + "s"
}
