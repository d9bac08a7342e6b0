// Package kept has the forms in which a node stores parts of messages for long, as it does
// for every registered user. They are text, and are taken apart again when they are needed:
// a parsed URI is five pointers, and the garbage collector follows each in every cycle.
package kept

import "bytes"

// Together moves strings into one block of their own. A header value is a part of its
// packet, and would hold all of that in memory. A string that occurs within an earlier one
// takes no further room, so the longer ones should come first.
func Together(texts ...*string) {
	joined, starts := make([]byte, 0, 1024), make([]int, 0, 16)
	for _, text := range texts {
		end := len(joined)
		joined = append(joined, *text...)
		start := bytes.Index(joined, joined[end:])
		joined = joined[:max(end, start+len(*text))]
		starts = append(starts, start)
	}
	block := string(joined)
	for i, text := range texts {
		if *text == "" {
			*text = "" // Even an empty part points into the whole.
		} else {
			*text = block[starts[i]:][:len(*text)]
		}
	}
}
