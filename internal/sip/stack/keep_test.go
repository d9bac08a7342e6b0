package stack_test

import (
	"runtime"
	"strings"
	"testing"
	"unsafe"
	"weak"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

func TestKeptTextsLetGoOfTheirPacket(t *testing.T) {
	const contact, route = `"Bob" <sip:bob@example.org;lr?>;q=1`, "<sip:p.example.org;lr>"
	packet := strings.Clone(contact + route)
	alive := weak.Make(unsafe.StringData(packet))
	address, err := sip.ParseAddress(packet[:len(contact)])
	require.NoError(t, err)
	d := stack.Dialog{Local: packet[:len(contact)], Route: []string{packet[len(contact):]}, Target: address.URI}

	stack.Texts{}.Address(&address).Dialog(&d).Keep()
	runtime.GC()

	assert.Nil(t, alive.Value())
	assert.Equal(t, `"Bob" <sip:bob@example.org;lr>;q=1`, address.String())
	assert.Equal(t, stack.Dialog{Local: contact, Route: []string{route}, Target: sip.MustParseURI("sip:bob@example.org;lr")}, d)
}

func TestKeptTextsShareOneBlock(t *testing.T) {
	texts := stack.Texts{}.List([]string{"one", strings.Repeat("two", 10), strings.Repeat("three", 100)})
	assert.InDelta(t, 1, testing.AllocsPerRun(10, texts.Keep), 0)
}
