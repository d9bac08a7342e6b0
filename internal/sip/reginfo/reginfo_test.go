package reginfo

import (
	"bytes"
	"encoding/xml"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/testkit/need"
)

func TestRoundTripKeepsMarkupAsText(t *testing.T) {
	info := Info{Version: 3, Partial: true, Registrations: []Registration{{
		AOR: `sip:a&"b@example.org`, ID: "r0", State: Active,
		Contacts: []Contact{
			{ID: "c0", State: Active, Event: Registered, Expires: 60, URI: "sip:192.0.2.1", Params: []Param{
				{Name: "+sip.instance", Value: `"<urn:uuid:1>"`}, {Name: "+g.3gpp.smsip"},
			}, Q: "0.5", CallID: "a<b", CSeq: 7, DisplayName: "A & B", PublicGRUU: GRUU{URI: "sip:a@h;gr=1"}, TemporaryGRUU: GRUU{"sip:t@h;gr", 5}},
			{ID: "c1", State: Terminated, Event: Expired, URI: "sip:[2001:db8::1]"},
		},
	}}}
	got, err := Parse(info.Bytes())
	require.NoError(t, err)
	assert.Equal(t, info, got)
}

func TestReadsAnotherRegistrarsDocument(t *testing.T) {
	notify, err := os.ReadFile(need.Shared(t, "samples/messages/06_notify_reginfo_kamailio.sip"))
	require.NoError(t, err)
	_, body, _ := bytes.Cut(notify, []byte("\r\n\r\n"))
	info, err := Parse(body)
	require.NoError(t, err)
	require.Len(t, info.Registrations, 2)
	assert.Equal(t, 3599, info.Registrations[0].Contacts[0].Expires)
	assert.Len(t, info.Registrations[0].Contacts[0].Params, 4)
}

func TestOtherDocumentsAreRefused(t *testing.T) {
	_, err := Parse([]byte("<presence/>"))
	assert.ErrorContains(t, err, "reginfo body")
}

// RFC 3680 5.4, RFC 5628 5
func TestADocumentHasOnlyWhatIsKnown(t *testing.T) {
	info := Info{Registrations: []Registration{{AOR: "tel:+1", ID: "r", State: Active, Contacts: []Contact{
		{ID: "a", State: Terminated, Event: Expired, Expires: 5, URI: "sip:a"},
		{ID: "b", State: Active, Event: Created, CSeq: 1, URI: "sip:b", PublicGRUU: GRUU{URI: "sip:p"}, TemporaryGRUU: GRUU{URI: "sip:t"}},
	}}}}
	assert.Equal(t, `<?xml version="1.0" encoding="UTF-8"?>
<reginfo xmlns="urn:ietf:params:xml:ns:reginfo" xmlns:gr="urn:ietf:params:xml:ns:gruuinfo" version="0" state="full">
 <registration aor="tel:+1" id="r" state="active">
  <contact id="a" state="terminated" event="expired">
   <uri>sip:a</uri>
  </contact>
  <contact id="b" state="active" event="created" expires="0" callid="" cseq="1">
   <uri>sip:b</uri>
   <gr:pub-gruu uri="sip:p"/>
   <gr:temp-gruu uri="sip:t" first-cseq="0"/>
  </contact>
 </registration>
</reginfo>
`, string(info.Bytes()))
}

func TestEveryByteIsEscapedAsPackageXMLWould(t *testing.T) {
	for c := range 256 {
		var want bytes.Buffer
		require.NoError(t, xml.EscapeText(&want, []byte{byte(c)}))
		assert.Contains(t, string(Info{Registrations: []Registration{{AOR: string([]byte{byte(c)})}}}.Bytes()), `aor="`+want.String()+`" id`)
	}
}
