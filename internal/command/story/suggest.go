package story

import (
	"regexp"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/ims/ussd"
)

// sayings are what people write for the words of the steps.
var sayings = strings.NewReplacer(
	"doesn't answer", "wait", "doesn’t answer", "wait", "does not answer", "wait", "ignores", "wait", "sleep", "wait", "pause", "wait",
	"doesn't", "does not", "doesn’t", "does not", "isn't ringing", "does not ring", "is not ringing", "does not ring",
	"is ringing", "rings", "picks up", "answers", "accepts", "answers", "dials", "calls", "phones", "calls",
	"rejects", "declines", "refuses", "declines", "ends the call", "hangs up", "disconnects", "hangs up", "cancels", "hangs up",
	"off hold", "resumes", "unholds", "resumes", "retrieves", "resumes",
	"call ended", "has no call", "call is over", "has no call", "call ends", "has no call", "is idle", "has no call",
	"is connected to", "talks to", "is connected", "is in a call", "speaks", "talks",
	"forwards", "deflects", "redirects", "deflects", "diverts", "deflects", "sends", "texts", "messages", "texts",
	"gets", "receives", "header", "receives", "unregisters", "deregisters", "types", "presses", "enters", "presses",
)

// stems returns the telling words of a sentence or a form, without their endings.
func stems(text string) (words []string) {
	for word := range strings.FieldsSeq(text) {
		if slices.Contains([]string{"expect", "a", "an", "the", "is", "to", "that", "on", "WHO", "OTHER", "TARGET", "PARTIES", "COUNT"}, word) {
			continue
		}
		word = strings.ToLower(word)
		for _, ending := range []string{"ing", "ed", "s", "e"} {
			if stem, ok := strings.CutSuffix(word, ending); ok && len(stem) > 2 {
				word = stem
			}
		}
		words = append(words, word)
	}
	return words
}

// likeness rates a form for a sentence: words in common count most, then words that the
// form has beyond those, then whether both are expectations.
func likeness(form string, said []string, expectation bool) (score int) {
	common := false
	for _, word := range stems(form) {
		_, misspelt := diag.Nearest(word, said)
		switch {
		case slices.Contains(said, word):
			score, common = score+8, true
		case misspelt && len(word) > 3 && slices.ContainsFunc(said, func(s string) bool { return s[0] == word[0] }):
			score, common = score+5, true
		default:
			score -= 2
		}
	}
	if !common {
		return 0
	}
	if strings.HasPrefix(form, "expect") == expectation {
		score += 5
	}
	return score
}

var (
	// dialling finds what follows the verb of a step with a code, if that begins as one does.
	dialling = regexp.MustCompile(`(?: dials| the ussd) ["“']?([*#].*?)["”']?(?: and is refused.*)?$`)
	// sending finds a sentence whose "sends" is that of a step, and stands for no other word.
	sending = regexp.MustCompile(`\b(sms|ussd)\b`)
)

// hint names a mistake that no list of forms would show, or returns "".
func hint(sentence string) string {
	const quoteIt = "put the whole step in quotes, or YAML takes "
	last := sentence[strings.LastIndexByte(sentence, ' ')+1:]
	switch code := dialling.FindStringSubmatch(sentence); {
	case last == "dials" || last == "calls" || strings.HasSuffix(sentence, "sends the ussd"):
		return "whom or what? If a code with # follows, " + quoteIt + "the code for a comment"
	case strings.Count(sentence, `"`) == 1 && strings.Contains(sentence, ` "`):
		return "its text has no closing quote. If the text has a #, " + quoteIt + "the rest for a comment"
	case code == nil || ussd.IsCode(code[1]):
		return ""
	case strings.HasSuffix(code[1], "#"):
		return "a code has only digits, +, * and #, so write a party's number without spaces, as in `*21*+12025550103#`"
	}
	return "a code ends with #; for anything else, such as a number behind #31#, write `WHO calls TARGET`"
}

// suggest offers the forms that are most like the sentence.
func suggest(sentence string) string {
	const most = 3
	sentence = strings.Join(strings.Fields(strings.ToLower(sentence)), " ")
	if mistake := hint(sentence); mistake != "" {
		return mistake
	}
	said := stems(sayings.Replace(sentence))
	if sending.MatchString(sentence) || dialling.MatchString(sentence) {
		said = stems(sentence)
	}
	var forms []string
	best := 1
	for _, form := range Forms() {
		score := likeness(form, said, strings.HasPrefix(sentence, "expect"))
		if score > best {
			best, forms = score, nil
		}
		if score == best && len(forms) < most {
			forms = append(forms, "`"+form+"`")
		}
	}
	if forms == nil {
		return "`imsbox play --help` lists the steps"
	}
	return "did you mean " + strings.Join(forms, " or ") + "?"
}
