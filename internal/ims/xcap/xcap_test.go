package xcap

import (
	"errors"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const sample = `<?xml version="1.0"?>
<top xmlns="urn:d" xmlns:p="urn:p">
 <a k="1"/>
 <a k='2/]' p:k="3">x&amp;y</a>
 <!-- note -->
 <p:b k="1"><c xmlns="urn:c" xmlns:q="urn:q(1)"/></p:b>
</top>`

const query = "xmlns(x=urn:p) other(xmlns(x=urn:no))xmlns(y = urn:c)"

func selecting(t *testing.T, path string) (*Document, Selector) {
	d, err := Parse(sample)
	require.NoError(t, err)
	s, err := ParseSelector(path, query, "urn:d")
	require.NoError(t, err)
	return d, s
}

// refusal returns the status and the condition of an error.
func refusal(t *testing.T, err error) (int, Condition) {
	e, ok := errors.AsType[*Error](err)
	require.True(t, ok, "%v", err)
	return e.Status, e.Condition
}

func TestGet(t *testing.T) {
	const second = `<a k='2/]' p:k="3">x&amp;y</a>`
	for path, want := range map[string]string{
		"top/a[1]": `<a k="1"/>`, "top/a[2]": second, "*/*[2]": second, `top/a[@k="2/]"]`: second, `top/a[2][@x:k='&#51;']`: second,
		"top/a[2]/@k": `'2/]'`, "top/a[2]/@x:k": `"3"`, "top/x:b/@k": `"1"`,
		"top/x:b/y:c/namespace::*": `<c xmlns="urn:c" xmlns:p="urn:p" xmlns:q="urn:q(1)"/>`,
		"top/x:b/namespace::*":     `<p:b xmlns="urn:d" xmlns:p="urn:p"/>`,
		// These select nothing, or too much.
		"top/a": "", "top/b": "", "top/a[0]": "", "top/a[3]": "", "top/a[99999999999999999999]": "", `top/a[1][@k="2/]"]`: "", `top/*[@k="1"]`: "",
		"top/a[1]/@x:k": "", "top/@xmlns": "", `top[@xmlns="urn:d"]`: "", "top/x:b/c": "", "x:top": "", `top/a[@none=""]`: "",
	} {
		d, s := selecting(t, path)
		got, err := d.Get(s)
		if assert.Equal(t, want, got, path); want == "" {
			status, _ := refusal(t, err)
			assert.Equal(t, 404, status)
		}
	}
}

func TestBadSelectors(t *testing.T) {
	for path, want := range map[string]int{
		"z:top": 400, "top/@z:k": 400, `top[@z:k="1"]`: 400, `top[@k="&"]`: 400,
		"": 404, "@k": 404, "top/": 404, "top//a": 404, "top/a[last()]": 404, "top/@k/a": 404, "top/a[@k=1]": 404, "namespace::*": 404,
	} {
		_, err := ParseSelector(path, query, "urn:d")
		status, _ := refusal(t, err)
		assert.Equal(t, want, status, path)
	}
	_, err := ParseSelector(`top[@k="&"]`, "", "")
	require.EqualError(t, err, `the node selector compares with "&", which is no attribute value`)
	s, err := ParseSelector("q:a", "xmlns(q=urn:q^(1^)^^)", "")
	require.NoError(t, err)
	assert.Equal(t, "urn:q(1)^", s.steps[0].name.Space)
}

// The places are those of RFC 4825 8.2.3.
func TestPut(t *testing.T) {
	for _, c := range []struct{ path, body, old, new string }{
		{`top/a[@k="9"]`, `<a k="9"/>`, "y</a>", `y</a><a k="9"/>`},
		{`top/a[3]`, `<a/>`, "y</a>", `y</a><a/>`},
		{`top/a[2][@k="9"]`, `<a k="9"/>`, `<a k="1"/>`, `<a k="1"/><a k="9"/>`},
		{`top/*[2][@k="9"]`, `<n k="9"/>`, `<a k="1"/>`, `<a k="1"/><n k="9"/>`},
		{`top/x:b[1][@k="9"]`, `<p:b k="9"/>`, `<p:b`, `<p:b k="9"/><p:b`},
		{`top/*[@k="9"]`, `<a k="9"/>`, "</top>", `<a k="9"/></top>`},
		{`top/n`, "<?xml version='1.0'?>\n<n> <!--c--> </n>\n", "</top>", `<n> <!--c--> </n></top>`},
		{`top/a[1]/n[1]`, `<n/>`, `<a k="1"/>`, `<a k="1"><n/></a>`},
		{`top/a[1]`, `<z:a xmlns:z="urn:d"></z:a>`, `<a k="1"/>`, `<z:a xmlns:z="urn:d"></z:a>`},
		{`top/a[1]/@k`, `'a"b'`, `k="1"`, `k='a"b'`},
		{`top/a[1]/@k`, "bare\n", `k="1"`, `k="bare"`},
		{`top/a[1]/@n`, `""`, `k="1"/>`, `k="1" n=""/>`},
		{`top/x:b/@n`, `"v"`, `b k="1">`, `b k="1" n="v">`},
		{`top/a[1]/@x:n`, `"v"`, `k="1"/>`, `k="1" xmlns:x="urn:p" x:n="v"/>`},
	} {
		d, s := selecting(t, c.path)
		changed, err := d.Put(s, c.body)
		require.NoError(t, err, c.path)
		assert.Equal(t, strings.Replace(sample, c.old, c.new, 1), changed.Text, c.path)
	}
}

func TestRefusedPuts(t *testing.T) {
	for _, c := range []struct {
		path, body string
		want       Condition
	}{
		{"top/none/n", "<n/>", NoParent}, {"top/a/n", "<n/>", NoParent}, {"top/none/@k", `"1"`, NoParent},
		{"top/n", "<other/>", CannotInsert}, {"top/a", "<a/>", CannotInsert}, {"top/a[4]", "<a/>", CannotInsert}, {"top/a[0]", "<a/>", CannotInsert},
		{"top/n[2]", "<n/>", CannotInsert}, {"second", "<second/>", CannotInsert}, {"top/a[1]", "<n/>", CannotInsert},
		{`top/a[@k="1"]/@k`, `"2"`, CannotInsert}, {"top/a[1]/@xmlns", `"urn:x"`, CannotInsert},
		{"top/n", "<n/><n/>", NotFragment}, {"top/n", "<n>", NotFragment}, {"top/n", "text", NotFragment}, {"top/n", "", NotFragment},
		{"top/n", "<n/></top><top>", NotFragment}, {"top/x:n", "<x:n/>", NotFragment},
		{"top/@k", `"a<b"`, NotAttributeValue}, {"top/@k", `"a" n="b"`, NotAttributeValue}, {"top/@k", `"a`, NotAttributeValue}, {"top/@k", `"a"/><!--"`, NotAttributeValue},
		{"top/n", "<n>\xe9</n>", NotUTF8}, {"top/@k", "\xe9", NotUTF8},
		{"top/n", strings.Repeat("<n>", MaxDepth) + strings.Repeat("</n>", MaxDepth), ConstraintFailure},
	} {
		d, s := selecting(t, c.path)
		_, err := d.Put(s, c.body)
		status, condition := refusal(t, err)
		assert.Equal(t, 409, status)
		assert.Equal(t, c.want, condition, "%s %s", c.path, c.body)
	}
}

func TestDelete(t *testing.T) {
	for path, gone := range map[string]string{`top/a[@k="1"]`: `<a k="1"/>`, "top/a[2]/@x:k": ` p:k="3"`, "top/a[2]/@k": ` k='2/]'`} {
		d, s := selecting(t, path)
		changed, err := d.Delete(s)
		require.NoError(t, err)
		assert.Equal(t, strings.Replace(sample, gone, "", 1), changed.Text)
	}
	for path, want := range map[string]Condition{"top/a[1]": CannotDelete, "top": SchemaError, "top/none": "", "top/@none": ""} {
		d, s := selecting(t, path)
		_, err := d.Delete(s)
		_, condition := refusal(t, err)
		assert.Equal(t, want, condition, path)
	}
}

func TestParse(t *testing.T) {
	nested := func(n int) string { return strings.Repeat("<a>", n) + strings.Repeat("</a>", n) }
	for text, want := range map[string]string{
		"\uFEFF<?xml version='1.0' encoding='utf-8'?><!DOCTYPE a><a xml:lang='en'/><!--c-->\n": "",

		nested(32): "", nested(33): "elements are nested more than 32 deep",
		"<a>" + strings.Repeat("<b/>", 49_999) + "</a>":      "",
		"<a b=''>" + strings.Repeat("<b/>", 49_999) + "</a>": "there are more than 50000 elements and attributes",
		"<a/>" + strings.Repeat(" ", 8<<20-3):                "the document would be larger than 8 MiB",
		`<!DOCTYPE a [<!ENTITY x "y">]><a/>`:                 "line 1: XML entities are declared, which are never expanded or fetched",
		"<a>&x;</a>":                                         "line 1: invalid character entity &x;",
		"<a><!DOCTYPE a></a>":                                "line 1: a declaration is out of place",
		"<!ELEMENT a><a/>":                                   "line 1: a declaration is out of place",
		"<?xml version='1.0' encoding='ISO-8859-1'?><a/>":    "the body declares another encoding than UTF-8",
		"\n<?xml version='1.0'?><a/>":                        "line 2: the XML declaration does not come first",
		"<a>\n<b></a>":                                       "line 2: </a> closes nothing of that name",
		"<a>":                                                "line 1: <a> is not closed",
		" ":                                                  "line 1: there is no element",
		"<a/>x":                                              "line 1: there is text outside the element",
		"<a/><b/>":                                           "line 1: <b> is a second element",
		"<a b='1'c='2'/>":                                    "line 1: no space comes before the attribute c",
		"<a b='1' b='2'/>":                                   "line 1: the attribute b is given twice",
		"<a xmlns:p='x' xmlns:p='y'/>":                       "line 1: xmlns:p is given twice",
		"<p:a/>":                                             "line 1: the prefix of p:a is not declared",
		"<a p:b=''/>":                                        "line 1: the prefix of p:b is not declared",
	} {
		if _, err := Parse(text); want == "" {
			assert.NoError(t, err)
		} else {
			assert.EqualError(t, err, want)
		}
	}
}

func TestAReportKeepsAUsersTextAsText(t *testing.T) {
	err := Conflict(NotUnique, `"><x>&`)
	assert.Equal(t, err, ReadReport(err.Report()))
	err.Field = `a[@b="c"]`
	assert.Contains(t, err.Report(), `"><exists field="a[@b=&#34;c&#34;]"/></uniqueness-failure>`)
	for _, text := range []string{"", "<xcap-error><a/></xcap-error>", `<xcap-error xmlns="` + ErrorNamespace + `"/>`} {
		assert.Nil(t, ReadReport(text))
	}
}

// What is put reads back, and what is deleted is gone (RFC 4825 7.4, 7.5).
func FuzzOperations(f *testing.F) {
	f.Add(sample, `top/a[@k="9"]`, query, `<a k="9"/>`)
	f.Add(sample, "top/x:b/@x:n", query, `'v'`)
	f.Fuzz(func(t *testing.T, text, path, query, body string) {
		d, err := Parse(text)
		s, badSelector := ParseSelector(path, query, "urn:d")
		if err != nil || badSelector != nil || s.Type() == BindingsType {
			return
		}
		if changed, err := d.Put(s, body); err == nil {
			got, err := changed.Get(s)
			require.NoError(t, err)
			assert.Contains(t, body, strings.Trim(got, `"`))
		}
		if changed, err := d.Delete(s); err == nil {
			_, err = changed.Get(s)
			assert.Error(t, err)
		}
	})
}
