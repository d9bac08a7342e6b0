package recipients

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/sip"
)

func document(entries string) []byte {
	return []byte(`<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists" xmlns:x="urn:ietf:params:xml:ns:copycontrol"><list>` + entries + `</list></resource-lists>`)
}

var a, b, c = sip.MustParseURI("sip:a@h?X=1&Y=2"), sip.Tel("+1"), sip.MustParseURI("sips:c@h")

func TestAListIsReadWithItsRoles(t *testing.T) {
	got, err := Parse(document(`<entry uri=" sip:a@h?X=1&amp;Y=2 "><display-name>A</display-name></entry>
		<entry uri="tel:+1" x:copyControl="to" x:anonymize="true"/><list><entry uri="sips:c@h" x:copyControl="cc"/></list>`))
	require.NoError(t, err)
	assert.Equal(t, []Entry{{a, Blind, false}, {b, To, true}, {c, Copy, false}}, got)
}

func TestABadListIsRefusedWithItsCause(t *testing.T) {
	const good = `<entry uri="tel:+1"/>`
	for entries, cause := range map[string]string{
		"":                               "names nobody",
		"<entry":                         "cannot be read",
		good + `<entry/>`:                "entry 2 of the recipient list has no SIP or tel URI",
		`<entry uri="urn:service:sos"/>`: "entry 1 of the recipient list has no SIP or tel URI",
		`<entry uri="tel:+1" x:copyControl="me"/>`:   "copyControl",
		good + `<entry-ref ref="a"/>`:                "another document",
		good + `<list><external anchor="a"/></list>`: "another document",
	} {
		_, err := Parse(document(entries))
		require.ErrorContains(t, err, cause, entries)
		require.NotErrorIs(t, err, ErrTooLarge)
	}
}

func TestTheLimits(t *testing.T) {
	const good = `<entry uri="tel:+1"/>`
	padded := func(size int) []byte { return document(good + strings.Repeat(" ", size-len(document(good)))) }
	for _, body := range [][]byte{document(strings.Repeat(good, 32)), padded(16384)} {
		_, err := Parse(body)
		require.NoError(t, err)
	}
	for limit, body := range map[string][]byte{"33 entries, and may have 32": document(strings.Repeat(good, 33)), "16385 bytes, and may have 16384": padded(16385)} {
		_, err := Parse(body)
		require.ErrorIs(t, err, ErrTooLarge)
		require.ErrorContains(t, err, limit)
	}
}

func TestARepeatedRecipientKeepsItsHighestRoleAndItsAnonymity(t *testing.T) {
	list := []Entry{{a, Copy, true}, {b, To, false}, {a, To, false}, {b, Blind, true}, {c, Blind, false}}
	assert.Equal(t, []Entry{{a, To, true}, {b, To, true}, {c, Blind, false}}, Distinct(list, sip.URI.Same))
}

func TestTheHistoryNamesOnlyThoseWhoMayBeKnown(t *testing.T) {
	_, ok := History([]Entry{{a, Blind, false}, {b, Blind, true}})
	assert.False(t, ok)

	one, _ := History([]Entry{{a, Copy, true}})
	assert.Contains(t, string(one.Body), `cp:count="1"`)
	part, ok := History([]Entry{{b, Copy, false}, {a, To, true}, {a, Blind, true}, {c, To, true}})
	require.True(t, ok)
	assert.Equal(t, []sip.Header{{Name: "Content-Disposition", Value: "recipient-list-history;handling=optional"}}, part.Headers)
	assert.Contains(t, string(part.Body), `<list>
  <entry uri="sip:anonymous@anonymous.invalid" cp:copyControl="to" cp:count="2"/>
  <entry uri="tel:+1" cp:copyControl="cc"/>
 </list>`)
}

func TestTheListOfARequestIsFound(t *testing.T) {
	invite := sip.NewRequest(sip.INVITE, a).Apply(sip.WithSDP([]byte("v=0\r\n")), Invite([]sip.URI{a, b}))
	got, err := Parse(In(invite, sip.URI{}))
	require.NoError(t, err)
	assert.Equal(t, []Entry{{URI: a}, {URI: b}}, got)

	refer := sip.NewRequest(sip.REFER, a).Apply(Refer([]sip.URI{a}, "1@h"))
	assert.NotNil(t, In(refer, refer.Address("Refer-To").URI))
	assert.NotNil(t, In(refer, sip.MustParseURI("cid:%31@h")))
	assert.Nil(t, In(refer, sip.MustParseURI("cid:2@h")))
	assert.Nil(t, In(refer.Apply(sip.With("Content-Disposition", "render")), sip.URI{}))
}

func FuzzParse(f *testing.F) {
	f.Add(document(`<entry uri="sip:a@h?X=1&amp;Y=2" x:copyControl="to"/><list><entry uri="tel:+1" x:anonymize="1"/></list>`))
	f.Fuzz(func(t *testing.T, body []byte) {
		entries, err := Parse(body)
		if err != nil {
			return
		}
		require.LessOrEqual(t, len(entries), MostEntries)
		for _, e := range entries {
			require.NotContains(t, e.URI.String(), "\n", "it goes into a request line")
		}
	})
}

// RFC 5366 3, RFC 5368 7
func TestARequestWithAListSaysWhatThatNeeds(t *testing.T) {
	assert.Equal(t, "recipient-list-invite", new(sip.Message).Apply(Invite([]sip.URI{a})).Get("Require"))
	refer := new(sip.Message).Apply(Refer([]sip.URI{a}, "1@h"))
	assert.Equal(t, []string{"<cid:1@h>", "false", "multiple-refer, norefersub"}, []string{refer.Get("Refer-To"), refer.Get("Refer-Sub"), refer.Get("Require")})
}
