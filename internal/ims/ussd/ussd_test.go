package ussd

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/sip"
)

func in(inner string) string { return "<ussd-data>" + inner + "</ussd-data>" }

func TestABodyIsWrittenAsTheSchemaOrdersIt(t *testing.T) {
	for want, b := range map[string]Body{
		"<language>en</language><ussd-string>a &lt;b&gt; &amp; 😀</ussd-string>":                                                 {Text: "a <b> & 😀"},
		"<language>en</language><ussd-string></ussd-string>":                                                                    {},
		"<error-code>2</error-code>":                                                                                            {Error: UnknownAlphabet},
		"<language>en</language><ussd-string>no</ussd-string><error-code>1</error-code>":                                        {Text: "no", Error: Unspecified},
		"<anyExt><UnstructuredSS-Notify></UnstructuredSS-Notify></anyExt>":                                                      {Operation: Notify},
		"<language>en</language><ussd-string>?</ussd-string><anyExt><UnstructuredSS-Request></UnstructuredSS-Request></anyExt>": {Text: "?", Operation: Request},
	} {
		assert.Equal(t, `<?xml version="1.0" encoding="UTF-8"?>`+"\n"+in(want), string(b.Bytes()))
		read, err := Parse(b.Bytes())
		require.NoError(t, err)
		assert.Equal(t, b, read)
	}
}

func TestOtherMakesOfBodyAreRead(t *testing.T) {
	longest := strings.Repeat("ä", 1000)
	for text, want := range map[string]Body{
		in("\n <ussd-string>\n  1\n2 </ussd-string><new a='b'/>"):                     {Text: "1\n2"},
		`<u:ussd-data xmlns:u="urn:x"><u:ussd-string>1</u:ussd-string></u:ussd-data>`: {Text: "1"},
		in("<ussd-string>1</ussd-string><anyExt><later/></anyExt>"):                   {Text: "1"},
		in("<ussd-string>" + longest + "</ussd-string>"):                              {Text: longest},
		in("<error-code> 3 </error-code>"):                                            {Error: UnexpectedData},
		in("<error-code>4</error-code>"):                                              {Error: Unspecified},
		in("<error-code>0</error-code>"):                                              {Error: Unspecified},
		in("<error-code>x</error-code>"):                                              {Error: Unspecified},
	} {
		got, err := Parse([]byte(text))
		require.NoError(t, err, text)
		assert.Equal(t, want, got, text)
	}
	one := in("<ussd-string>1</ussd-string>")
	_, err := Parse([]byte(one + strings.Repeat(" ", 16384-len(one))))
	assert.NoError(t, err)
}

func TestABadBodyIsRefusedWithItsCause(t *testing.T) {
	for text, want := range map[string]string{
		"<ussd-data>":                              "cannot be read",
		"<other/>":                                 "expected element type <ussd-data>",
		in("<ussd-string>&x;</ussd-string>"):       "cannot be read",
		in("<language>en</language>"):              "neither a string nor an error code",
		in("<ussd-string/><ussd-string/>"):         "an element twice",
		in("<error-code/><error-code/>"):           "an element twice",
		in("<language/><language/><ussd-string/>"): "an element twice",
		in("<ussd-string>" + strings.Repeat("x", 1001) + "</ussd-string>"): "has 1001 characters, and USSD takes at most 1000",
		strings.Repeat(" ", 16385): "has 16385 bytes, and may have at most 16384",
	} {
		_, err := Parse([]byte(text))
		assert.ErrorContains(t, err, want)
	}
}

func TestTheGistOfABody(t *testing.T) {
	bye := func(edit sip.Edit) string { return Gist(sip.NewRequest(sip.BYE, sip.Tel("1")).Apply(edit)) }
	assert.Equal(t, `USSD "a\nb"`, bye(Body{Text: "a\nb"}.Put))
	assert.Equal(t, "USSD error 3 (unexpected data)", bye(Body{Error: UnexpectedData}.Put))
	assert.Equal(t, "USSD acknowledged", bye(Body{Operation: Notify}.Put))
	assert.Equal(t, "malformed USSD", bye(sip.WithBody(Type, []byte("<"))))
}

func TestACodeIsKnownInEverySpelling(t *testing.T) {
	for uri, want := range map[string]string{
		"sip:*21*123%23@home":                                  "*21*123#",
		"sip:*21*123#@home":                                    "*21*123#",
		"sip:%2A21%2a%2B123%23@home;user=phone":                "*21*+123#",
		"sip:%2321%23;phone-context=home@home;user=dialstring": "#21#",
		"sip:E21e123F;phone-context=home@home;user=DialString": "*21*123#",
		"sip:f21f;phone-context=home@home;user=dialstring":     "#21#",
		"tel:*21*(202)555-01.02%23;phone-context=home":         "*21*2025550102#",
		"sip:*1#@home": "*1#",
		"sip:*" + strings.Repeat("1", 180) + "#@home": "*" + strings.Repeat("1", 180) + "#",
		"sip:*" + strings.Repeat("1", 181) + "#@home": "",
		"sip:E21F@home": "", "sip:*98@home": "", "sip:21%23@home": "", "sip:%3221%23@home": "", "sip:*%23@home": "", "sip:*2a%23@home": "", "sip:home": "", "urn:*21#": "",
	} {
		assert.Equal(t, want, Code(sip.MustParseURI(uri)), uri)
	}
	assert.Equal(t, "sip:*%23100%23;phone-context=home@home;user=dialstring", URI("*#100#", "home").String())
}

func TestAPrefixIsCutOffANumber(t *testing.T) {
	for uri, want := range map[string][2]string{
		"sip:%2331%23+1202@home":                            {Hide, "sip:+1202@home;user=phone"},
		"sip:*31#5;phone-context=home@home;user=dialstring": {Show, "sip:5;phone-context=home@home;user=phone"},
		"tel:%2331%23%2B1202;phone-context=home":            {Hide, "tel:+1202;phone-context=home"},
		"sip:#31#@home":                                     {}, "sip:#31#+@home": {}, "sip:#31#12#@home": {}, "sip:#32#12@home": {}, "sip:1202@home": {},
	} {
		prefix, rest := CutPrefix(sip.MustParseURI(uri))
		if want[0] == "" {
			want[1] = uri
		}
		assert.Equal(t, want, [2]string{prefix, rest.String()})
	}
}

func TestArgumentsAndPaths(t *testing.T) {
	args, ok := Args("*100#", "*100*1**20#")
	assert.True(t, ok)
	assert.Equal(t, []string{"1", "", "20"}, args)
	args, ok = Args("*100#", "*100#")
	assert.True(t, ok && args == nil)
	_, ok = Args("*100#", "*1000#")
	assert.False(t, ok)
	assert.Equal(t, []string{"**61", "+1", "", "5"}, Path("**61*+1**5#"))
	for keys, want := range map[string]bool{"*1#": true, "*1*?#": true, "*1*?*?*2#": true, "*?#": false, "?*1#": false, "*1*?2#": false, "*1": false, "": false} {
		assert.Equal(t, want, IsPattern(keys), keys)
	}
	assert.Equal(t, "A {B-1} { c } {}", Fill("{a} {{b-1}} { c } {}", strings.ToUpper))
}

func FuzzParse(f *testing.F) {
	f.Add(Body{Text: "a\n<b>", Operation: Request}.Bytes())
	f.Add(Body{Error: UnexpectedData}.Bytes())
	f.Fuzz(func(t *testing.T, data []byte) {
		if b, err := Parse(data); err == nil {
			again, err := Parse(b.Bytes())
			require.NoError(t, err)
			assert.Equal(t, b, again)
		}
	})
}

func FuzzCode(f *testing.F) {
	f.Add("sip:*21*123%23;phone-context=h@h;user=dialstring")
	f.Add("tel:%2331%23+12")
	f.Fuzz(func(t *testing.T, text string) {
		uri, _ := sip.ParseURI(text)
		if code := Code(uri); code != "" {
			assert.Equal(t, code, Code(URI(code, "home")))
			assert.Equal(t, code, strings.Join(Path(code), "*")+"#")
		}
		if prefix, rest := CutPrefix(uri); prefix != "" {
			assert.Empty(t, strings.Trim(rest.Number(), "+0123456789"))
		}
	})
}
