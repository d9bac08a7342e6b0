package sip_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/sip"
)

// RFC 3261 20.10
func TestThePartsOfAnAddress(t *testing.T) {
	uri := sip.MustParseURI("sip:a@h")
	for text, want := range map[string]sip.Address{
		"sip:a@h":                    {URI: uri},
		"sip:a@h;tag=1":              {URI: uri, Params: ";tag=1"},
		"< sip:a@h >;tag=1":          {URI: uri, Params: ";tag=1"},
		"<sip:a@h> ;tag=1":           {URI: uri, Params: ";tag=1"},
		"A B<sip:a@h>":               {Name: "A B", URI: uri},
		`"" <sip:a@h>;x="\"";y=<;">`: {URI: uri, Params: `;x="\"";y=<;">`},
		`"\\<\a" <sip:a@h;lr>`:       {Name: `\<a`, URI: sip.MustParseURI("sip:a@h;lr")},
	} {
		got, err := sip.ParseAddress(text)
		require.NoError(t, err, text)
		assert.Equal(t, want, got)
	}
	for text, fault := range map[string]string{
		"<sip:a@h": "closing bracket", "<;": "closing bracket", "<sip:a@h>x": "closing bracket", "<a>": "not a URI",
		"<sip:a@h?": "closing bracket", "<sip:a@h;>x": "closing bracket", "<sip:a@h><b>": "not a URI",
		`<sip:a@h>;x="`: "closing quote", `<sip:a@h>;x="\"`: "closing quote", `<sip:a@h>;x="";y=<`: "closing quote",
	} {
		_, err := sip.ParseAddress(text)
		assert.ErrorContains(t, err, fault, text)
	}
}

func TestAnAddressHasOneTagOrNone(t *testing.T) {
	a := sip.Anonymous()
	a.Params = ";TAG=old;x"
	assert.Equal(t, "old", a.Tag())
	assert.Equal(t, `"Anonymous" <sip:anonymous@anonymous.invalid>;x;tag=new`, a.WithTag("new").String())
	assert.Equal(t, sip.Params(";x"), a.WithTag("").Params)
}

// RFC 3891 6.1
func TestADialogIDNeedsAllThreeParts(t *testing.T) {
	for _, value := range []string{";to-tag=1;from-tag=2", "c;to-tag=1", "c;from-tag=2"} {
		_, ok := sip.ParseDialogID(value)
		assert.False(t, ok, value)
	}
}

func TestAParameterIsFoundByItsWholeNameInAnyCase(t *testing.T) {
	const p = sip.Params(`;tags=1;; Tag = "a;\"b\\" ;lr;e="";open=x";x="\`)
	for name, want := range map[string]string{"tag": `a;"b\`, "TAGS": "1", "lr": "", "e": ""} {
		value, ok := p.Get(name)
		assert.True(t, ok, name)
		assert.Equal(t, want, value)
	}
	assert.False(t, p.Has("ta") || p.Has("l") || p.Has(""))
	for written, want := range map[string]string{`"`: `"`, `"a`: `"a`, `a"`: `a"`, `"\a"`: "a", `"a\"`: `a\`} {
		assert.Equal(t, want, sip.Params(";x="+written).Value("x"))
	}
}

func TestParametersAreEditedByName(t *testing.T) {
	const p = sip.Params(`;a = 1;;B="x;y";lr`)
	assert.Equal(t, []sip.Params{p, `;a=1;lr`, `;B="x;y";lr;A=2`, p + ";new"}, []sip.Params{p.Without("c"), p.Without("b"), p.With("A", "2"), p.With("new", "")})
	for name := range p.All() {
		assert.Equal(t, "a", name)
		break
	}
}

func TestParametersBeginAtTheFirstSemicolonOutsideQuotesAndBrackets(t *testing.T) {
	for _, c := range [][2]string{{"", ";a"}, {`"a"`, ";b=#"}, {`"a"=b`, ";c>"}, {"<a;b>", ""}} {
		head, params := sip.SplitParams(c[0] + c[1])
		assert.Equal(t, c[0], head)
		assert.Equal(t, c[1], string(params))
	}
}
