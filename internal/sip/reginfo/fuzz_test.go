package reginfo

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/require"
)

func FuzzParse(f *testing.F) {
	f.Add(Info{Version: 2, Partial: true, Registrations: []Registration{{AOR: "sip:a@h", ID: "1", State: Active, Contacts: []Contact{
		{ID: "2", State: Active, Event: Created, Expires: 60, URI: "sip:a@192.0.2.1?a=b&c=d", Params: []Param{{"+sip.instance", `"<urn:x>"`}}},
	}}}}.Bytes())
	f.Fuzz(func(t *testing.T, body []byte) {
		info, err := Parse(body)
		if err != nil {
			return
		}
		for _, r := range info.Registrations {
			for i, c := range r.Contacts {
				if c.State != Active {
					r.Contacts[i].Expires = 0 // It is not written.
				}
			}
		}
		again, err := Parse(info.Bytes())
		require.NoError(t, err)
		require.Equal(t, info, again)
	})
}

func FuzzSkimAgreesWithPackageXML(f *testing.F) {
	full := Info{Version: 7, Partial: true, Registrations: []Registration{{AOR: "tel:+1", ID: "0", State: Init}, {
		AOR: "sip:a@h", ID: "1", State: Active, Contacts: []Contact{{ID: "3", State: Terminated, Event: Expired}, {
			ID: "2", State: Active, Event: Created, Expires: 60, Q: "0.5", CallID: "c'", CSeq: 4, URI: "sip:a@192.0.2.1?a=b&c=d", DisplayName: "Zoë\t",
			Params:     []Param{{"+sip.instance", `"<urn:x>"`}, {"audio", ""}},
			PublicGRUU: GRUU{URI: "sip:a@h;gr=1"}, TemporaryGRUU: GRUU{URI: "sip:t@h;gr", FirstCSeq: 2},
		}},
	}}}
	skimmed, ok := skim(full.Bytes())
	require.True(f, ok)
	require.Equal(f, full, skimmed)
	f.Add(full.Bytes())
	f.Add(bytes.Replace(full.Bytes(), []byte("&amp;"), []byte("&eacute;"), 1))
	f.Add([]byte("<contact >\n<uri>\n"))
	f.Fuzz(func(t *testing.T, body []byte) {
		if quick, ok := skim(body); ok {
			thorough, err := unmarshal(body)
			require.NoError(t, err)
			require.Equal(t, thorough, quick)
		}
	})
}
