package ussd

import (
	"regexp"
	"slices"
	"strings"
)

// Any stands for any reply in the code of a menu's screen.
const Any = "?"

// Path splits a code into the service's own part and the replies that follow it: *100*1# into *100 and 1.
func Path(code string) []string {
	rest := strings.TrimLeft(code, "*#")
	path := strings.Split(strings.TrimSuffix(rest, "#"), "*")
	path[0] = code[:len(code)-len(rest)] + path[0]
	return path
}

// IsPattern reports whether keys are a code, but for replies that are Any.
func IsPattern(keys string) bool {
	path := Path(keys)
	for i := slices.Index(path, Any); i > 0; i = slices.Index(path, Any) {
		path[i] = "0"
	}
	return strings.HasSuffix(keys, "#") && IsCode(strings.Join(path, "*")+"#")
}

var blank = regexp.MustCompile(`\{[\w-]+\}`)

// Fill puts a value in the place of each name in braces.
func Fill(text string, value func(name string) string) string {
	return blank.ReplaceAllStringFunc(text, func(name string) string { return value(name[1 : len(name)-1]) })
}
