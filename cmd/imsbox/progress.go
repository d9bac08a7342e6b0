package main

import (
	"fmt"
	"io"
	"strings"
)

// progress is a bar on the last line of a terminal. Anywhere else it prints nothing.
type progress struct {
	out   io.Writer // nil if that is no terminal
	total int
}

func newProgress(w io.Writer, total int) progress {
	if !screenOf(w).terminal {
		return progress{}
	}
	return progress{w, total}
}

// show draws the bar. Call clear before printing anything else.
func (p progress) show(done int) {
	const width = 20
	if p.out != nil && p.total > 1 {
		full := width * done / p.total
		fmt.Fprintf(p.out, "\r%s%s %d/%d", strings.Repeat("█", full), strings.Repeat("░", width-full), done, p.total)
	}
}

func (p progress) clear() {
	if p.out != nil && p.total > 1 {
		fmt.Fprint(p.out, "\r\x1b[K")
	}
}
