package kept_test

import (
	"runtime"
	"strings"
	"testing"
	"unsafe"
	"weak"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sip/kept"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

func TestWhatIsKeptLetsGoOfItsPacket(t *testing.T) {
	const contact, route = `"Bob" <sip:bob@example.org;lr?>;q=1`, "<sip:p.example.org;lr>"
	packet := strings.Clone(contact + route)
	alive := weak.Make(unsafe.StringData(packet))
	parsed, err := sip.ParseAddress(packet[:len(contact)])
	require.NoError(t, err)

	beside := packet[1:4]
	d := kept.DialogOf(stack.Dialog{Local: packet[:len(contact)], Route: []string{packet[len(contact):]}, Target: parsed.URI}, &beside)
	address, empty := kept.AddressOf(parsed), packet[1:1]
	kept.Together(&address.Name, (*string)(&address.Params), &empty)
	runtime.GC()

	assert.Nil(t, alive.Value())
	assert.Empty(t, empty)
	assert.Equal(t, "Bob", beside)
	assert.Equal(t, `"Bob" <sip:bob@example.org;lr>;q=1`, address.String())
	assert.Equal(t, stack.Dialog{Local: contact, Route: []string{route}, Target: sip.MustParseURI("sip:bob@example.org;lr")}, d.Parsed())
}

func TestTextsShareOneBlockAndWhatTheyRepeat(t *testing.T) {
	one, two, within := "one", strings.Repeat("two", 100), "twotwo"
	assert.InDelta(t, 1, testing.AllocsPerRun(10, func() { kept.Together(&one, &two, &within) }), 0)
	assert.Equal(t, []string{"one", strings.Repeat("two", 100), "twotwo"}, []string{one, two, within})
	assert.Same(t, unsafe.StringData(two), unsafe.StringData(within))
}

func TestAListGivesBackAnyStrings(t *testing.T) {
	for _, texts := range [][]string{{}, {""}, {"", "a", ""}, {"\x00\x80\n", strings.Repeat("x", 128), strings.Repeat("y", 70_000), "c", "d"}} {
		assert.Equal(t, texts, kept.ListOf(texts...).Strings())
	}
	first, rest := kept.List("").Cut()
	assert.Empty(t, first+string(rest))
}

func TestAURIIsKeptAsWeWriteIt(t *testing.T) {
	for text, want := range map[string]kept.URI{"SIP:a@[::1]:05060;lr?": "sip:a@[::1]:5060;lr", "tel:+1;x=y": "tel:+1;x=y"} {
		uri, err := kept.ParseURI(text)
		require.NoError(t, err)
		assert.Equal(t, want, uri)
		assert.Equal(t, sip.MustParseURI(text), uri.Parsed())
	}
	_, err := kept.ParseURI("bob")
	require.EqualError(t, err, `"bob" is not a URI`)
	assert.Zero(t, kept.URIOf(sip.URI{}).Parsed())
}

func TestADialogCountsItsRequestsAcrossANewTarget(t *testing.T) {
	whole := stack.Dialog{CallID: "1", Local: "<sip:a@h>;tag=1", Remote: "<sip:b@h>;tag=2", Target: sip.Tel("+1"), Route: []string{"<sip:p;lr>", "<sip:q;lr>"}, CSeq: 7}
	d := kept.DialogOf(whole)
	assert.Equal(t, whole.Next(sip.NOTIFY), d.Next(sip.NOTIFY))
	whole.Target = sip.Tel("+2")
	d.Retarget(whole.Target)
	assert.Equal(t, whole.Next(sip.NOTIFY), d.Next(sip.NOTIFY))
	assert.Equal(t, "1", d.CallID())
}
