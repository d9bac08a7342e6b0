package diag

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// A Problem is one error or warning.
type Problem struct {
	File string `json:"file,omitempty"`
	Line int    `json:"line,omitempty"`
	// Path names a value in a model, such as subscribers[1].imsi.
	Path    string `json:"path,omitempty"`
	Cause   string `json:"cause"`
	Fix     string `json:"fix,omitempty"`
	Warning bool   `json:"warning,omitempty"`
}

// String gives the problem in the form that editors understand.
func (p Problem) String() string {
	var b strings.Builder
	switch {
	case p.Line > 0:
		fmt.Fprintf(&b, "%s:%d: ", p.File, p.Line)
	case p.File != "":
		b.WriteString(p.File + ": ")
	}
	if p.Warning {
		b.WriteString("warning: ")
	}
	if p.Path != "" {
		b.WriteString(p.Path + ": ")
	}
	b.WriteString(p.Cause)
	if p.Fix != "" {
		b.WriteString("; " + p.Fix)
	}
	return b.String()
}

// A List is all the problems of some input.
type List []Problem //nolint:errname // It holds warnings too.

// maxShown keeps a file with one mistake on every row from flooding a terminal.
const maxShown = 100

// Error gives one problem a line.
func (l List) Error() string {
	lines := make([]string, 0, min(len(l), maxShown)+1)
	for _, p := range l[:min(len(l), maxShown)] {
		lines = append(lines, p.String())
	}
	if len(l) > maxShown {
		lines = append(lines, fmt.Sprintf("and %d more", len(l)-maxShown))
	}
	return strings.Join(lines, "\n")
}

// Err returns the errors, or nil if there are none.
func (l List) Err() error {
	if errs := l.Errors(); len(errs) > 0 {
		return errs
	}
	return nil
}

// Errors returns the problems that are not warnings.
func (l List) Errors() List {
	return slices.DeleteFunc(slices.Clone(l), func(p Problem) bool { return p.Warning })
}

// Warnings returns the problems that are warnings.
func (l List) Warnings() List {
	return slices.DeleteFunc(slices.Clone(l), func(p Problem) bool { return !p.Warning })
}

// Sorted returns the problems file by file and line by line, each only once.
func (l List) Sorted() List {
	var sorted List
	files, seen := map[string]int{}, map[Problem]bool{}
	for _, p := range l {
		if _, ok := files[p.File]; !ok {
			files[p.File] = len(files)
		}
		if !seen[p] {
			sorted, seen[p] = append(sorted, p), true
		}
	}
	slices.SortStableFunc(sorted, func(a, b Problem) int { return cmp.Or(files[a.File]-files[b.File], a.Line-b.Line) })
	return sorted
}

// keyLike matches most of a 16-byte key in hex, however it is grouped.
var keyLike = regexp.MustCompile(`(?:[[:xdigit:]][ :-]?){23,}[[:xdigit:]]`)

// Quote marks a user's text in a message, shortened and on one line. It hides
// what looks like a key, since a slip can put one in any column.
func Quote(s string) string {
	const longest = 80
	s = keyLike.ReplaceAllString(s, "(hidden)")
	if r := []rune(s); len(r) > longest {
		s = string(r[:longest]) + "…"
	}
	q := fmt.Sprintf("%q", s)
	return "`" + strings.ReplaceAll(q[1:len(q)-1], `\"`, `"`) + "`"
}

// Nearest returns the known word that a word is a likely misspelling of.
func Nearest(word string, known []string) (string, bool) {
	const longest, furthest = 100, 3
	if len(word) > longest {
		return "", false
	}
	best, least := "", min(max(len(word)/3, 2), furthest)+1
	for _, k := range known {
		if d := levenshtein.ComputeDistance(strings.ToLower(word), strings.ToLower(k)); d < least && d < len(k) {
			best, least = k, d
		}
	}
	return best, best != ""
}

// Suggest gives the fix for a word that is not among the known ones: the
// nearest of them, or else the list.
func Suggest(word string, known []string) string {
	const longestList = 40
	best, ok := Nearest(word, known)
	switch {
	case ok:
		return "did you mean " + Quote(best) + "?"
	case len(known) == 0:
		return "there is none to choose from"
	case len(known) > longestList:
		return "use one of " + strings.Join(known[:longestList], ", ") + ", …"
	}
	return "use one of " + strings.Join(known, ", ")
}
