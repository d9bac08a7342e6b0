package story

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/value"
)

// A phrase is one form of sentence. Its words in capitals are filled in.
type phrase struct {
	form string
	// act takes an action or a step that waits by itself.
	act func(*stage, step)
	// check says how an expectation fails to hold just now. It is tried until it
	// holds, and then comes act, if there is one.
	check func(*stage, step) error
	// absence says that check wants WHO to have no call of some kind.
	absence bool
	// lasting makes check have to hold for a while, as an absence must.
	lasting bool
	// patient lets a step without a check take `within`.
	patient bool
	// pstn lets a telephone in the PSTN be WHO.
	pstn bool
	// point makes WHO have to be an answering point.
	point bool
	// silent says that the step sends nothing that could have header fields.
	silent bool
	// needs is what WHO must have subscribed to, if anything.
	needs *service
}

func (p *phrase) isExpectation() bool { return strings.HasPrefix(p.form, "expect") }

// A step is one sentence of a story.
type step struct {
	*phrase
	text string
	line int

	who   party
	other party // OTHER takes part in the story, TARGET need not.
	// parties are those of a list.
	parties []party
	quoted  string
	status  int
	// message is a method or a status.
	message string
	headers []header
	// awaited is the later step that needs this deflection to be followed, if the network will not do that.
	awaited *step
	// after comes before the step. within and during are for expectations.
	after, within, during time.Duration
}

const (
	// patience is how long an expectation may take to hold, or an absence must last.
	patience = 5 * time.Second
	longest  = 24 * time.Hour
)

var (
	timing = regexp.MustCompile(`(?i)^(.*?)(?:^|\s+)(after|within|for|wait)\s+([-\d][\w.,\s]*)$`)
	slots  = strings.NewReplacer(" ", `\s+`,
		"WHO", `(?P<who>`+partyPattern+`)`, "OTHER", `(?P<other>`+partyPattern+`)`, "TARGET", `(?P<target>`+partyPattern+`)`,
		`"TEXT"`, `["“'](?P<text>.*)["”']`, "STATUS", `(?P<status>[3-6]\d\d)`,
		"CAUSE", `(?P<status>[1-9]\d?|1[01]\d|12[0-7])`,
		"CODE", `["“']?(?P<text>[*#][\d*#+]*#)["”']?`,
		"COUNT", `(?P<status>\d{1,9})`, "PARTIES", `(?P<parties>(?:`+partyPattern+`)(?:(?:,\s*|,?\s+and\s+)(?:`+partyPattern+`))+)`,
		"KEYS", `["“']?(?P<text>[\d*#]+)["”']?`,
		"MESSAGE", `(?:an?\s+)?(?P<message>[1-6]\d\d|INVITE|ACK|BYE|CANCEL|PRACK|UPDATE|INFO|MESSAGE|REFER|NOTIFY|SUBSCRIBE|OPTIONS)`)
	// patterns are in the order of phrases.
	patterns = sync.OnceValue(func() []*regexp.Regexp {
		var all []*regexp.Regexp
		for _, p := range phrases {
			all = append(all, regexp.MustCompile(`(?is)^`+slots.Replace(p.form)+`$`))
		}
		return all
	})
)

const partyPattern = `\+[\d ().-]*\d|\S+`

// parse reads a sentence. Without a cast it does not look up who is meant.
func parse(text string, known *cast) (step, error) {
	st := step{text: strings.ReplaceAll(text, "\u00a0", " ")}
	sentence, word, err := st.cutTiming(strings.TrimSuffix(st.text, "."))
	if err != nil || st.phrase != nil {
		return st, err
	}
	bare, headers := cutHeaders(sentence)
	i, words := findPhrase(bare)
	if st.headers = headers; words == nil {
		i, words = findPhrase(sentence) // What looked like header fields may be part of a text.
		st.headers = nil
	}
	if words == nil {
		return st, errors.New("no step reads like " + diag.Quote(text) + "; " + suggest(sentence))
	}
	st.phrase = &phrases[i]
	if waits := st.isExpectation() && st.check != nil; word == "for" && !waits || word == "within" && !waits && !st.patient {
		return st, fmt.Errorf("`%s` does not go with this step; use `after`", word)
	}
	if word == "within" && st.lasting {
		return st, errors.New("`within` does not go with an absence; use `for`")
	}
	if st.lasting && st.during == 0 {
		st.during = patience
	}
	if err := st.fill(patterns()[i].SubexpNames(), words, known); err != nil {
		return st, err
	}
	return st, st.checkHeaders()
}

// findPhrase returns the first phrase that fits, and the words in its slots.
func findPhrase(sentence string) (phrase int, words []string) {
	for i, pattern := range patterns() {
		if m := pattern.FindStringSubmatch(sentence); m != nil {
			return i, m
		}
	}
	return 0, nil
}

func (st *step) patience() time.Duration { return cmp.Or(st.within, patience) }

// cutTiming takes "after 2s" or the like off the end. "wait 2s" is a whole step.
func (st *step) cutTiming(text string) (sentence, word string, err error) {
	m := timing.FindStringSubmatch(text)
	if m == nil {
		return text, "", nil
	}
	sentence, word = m[1], strings.ToLower(m[2])
	d, err := value.Duration(m[3])
	switch {
	case err != nil:
		return "", "", err
	case d <= 0 || d > longest:
		return "", "", fmt.Errorf("%v is out of range; use more than 0s and at most 24h", d)
	case word == "wait" && sentence == "", word == "for" && strings.EqualFold(sentence, "wait"):
		st.phrase, st.after = &phrase{form: "wait"}, d
	case word == "after":
		st.after = d
	case word == "within":
		st.within = d
	case word == "for":
		st.during = d
	default:
		sentence = text
	}
	return sentence, word, nil
}

func (st *step) fill(slots, words []string, known *cast) (err error) {
	for i, word := range words {
		switch slot := slots[i]; {
		case slot == "text":
			st.quoted = word
		case slot == "message":
			st.message = word
		case slot == "status":
			st.status, err = strconv.Atoi(word)
		case known == nil:
		case slot == "parties":
			st.parties, err = known.targets(word)
		case slot == "who":
			st.who, err = known.actor(word, st.phrase)
		case slot == "other":
			st.other, err = known.actor(word, &phrase{pstn: true})
		case slot == "target":
			st.other, err = known.target(word)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Forms returns every form of sentence.
func Forms() []string {
	forms := []string{"wait DURATION"}
	for _, p := range phrases {
		forms = append(forms, p.form)
	}
	return forms
}
