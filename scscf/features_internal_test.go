package scscf

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/sip"
)

func TestTightenLeavesQuotedStringsAlone(t *testing.T) {
	for value, want := range map[string]string{
		" a \t b ; c = d ": "a b;c=d", `"a ; b" < c >`: `"a ; b"<c>`, `"a \" ; b" ; c`: `"a \" ; b";c`, `"a\\" ; b`: `"a\\";b`,
		`a\ ; b`: `a\;b`, ` "a\`: `"a\`, ` "\"`: `"\"`, ` "\" `: `"\" `, "* a": "*a", "a *": "a*", "a b": "a b",
	} {
		assert.Equal(t, want, tighten(value))
	}
}

func TestTheValuesOnWhichACriterionIsTried(t *testing.T) {
	for h, want := range map[sip.Header][]string{
		{Name: "Supported", Value: "a ; b, c"}:            {"a ; b", "c", "a;b"},
		{Name: "X-Other", Value: "a,b"}:                   {"a", "b", "a,b"},
		{Name: "X-Other", Value: "a"}:                     {"a"},
		{Name: "Supported", Value: ""}:                    {""},
		{Name: "Subject", Value: "a,  b"}:                 {"a,  b", "a, b"},
		{Name: "Authorization", Value: "Digest a=1, b=2"}: {"Digest a=1, b=2", "Digest a=1,b=2"},
	} {
		assert.Equal(t, want, valuesOf(h), h)
	}
}

func TestWhenFeatureValuesOverlap(t *testing.T) {
	for pair, want := range map[string]bool{
		"|true": true, "|FALSE": false, "a,b|c, B": true, "a|b": false, "!a|b": true, "!a|a": false, "a|!a": false, "!a|!a": true,
		"<a,b>|b>": false, "<a,b>|<a,b>": true, "#=2|#1:2": true, "#=1|#1:2": true, "#=3|#1:2": false, "#1:2|#=3": false, "#=0|#1:2": false,
		"#>=2|#=2": true, "#>=2|#=9": true, "#>=2|#=1": false, "#<=2|#=-7": true, "#<=2|#=2": true, "#<=2|#>=3": false,
		"#=x|#=0": false, "#0:x|#=0": false, "#=0|0": false, "#=1|#=1.0": true, "1|1.0": false,
	} {
		a, b, _ := strings.Cut(pair, "|")
		assert.Equal(t, want, overlap(a, b), pair)
	}
}

// The score of RFC 3841 7.2.4 is the mean, over the predicates that match, of the share of their tags that the contact states.
func TestTheScoreOfAContact(t *testing.T) {
	for _, c := range []struct {
		contact sip.Params
		accept  []string
		want    float64
	}{
		{";expires=1", []string{"*;video"}, 1},
		{";audio", nil, 0},
		{";audio", []string{"*;audio"}, 1},
		{";audio", []string{"*;audio;video;require"}, 0.5},
		{";audio", []string{"*;audio;video;explicit"}, 0},
		{";audio;video", []string{"*;audio;video;explicit"}, 1},
		{";audio", []string{"*;audio", "*;video"}, 0.5},
		{";audio", []string{"*;audio", `*;audio="FALSE"`}, 1},
		{";audio", []string{"*"}, 0},
	} {
		assert.Equal(t, c.want, score(c.contact, c.accept), c)
	}
}

func TestWhatRulesAContactOut(t *testing.T) {
	const contact = `;audio;video="FALSE"`
	for wish, want := range map[string][2]string{
		"*;audio": {"", "Reject-Contact"}, "*;audio;text": {"", ""}, "*;video": {"", ""}, "*": {"", ""},
		"*;video;require": {"Accept-Contact", ""}, "*;text;require": {"", ""}, "*;text;require;explicit": {"Accept-Contact", ""},
		"*;audio;require;explicit": {"", "Reject-Contact"}, "*;text;explicit": {"", ""},
	} {
		assert.Equal(t, want, [2]string{ruledOut(contact, []string{wish}, nil), ruledOut(contact, nil, []string{wish})}, wish)
		assert.Empty(t, ruledOut(";expires=1", []string{wish}, []string{wish}), "a contact without features is immune")
	}
}
