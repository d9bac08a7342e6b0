package cx

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/testkit/need"
)

// rich has every element that a profile can have, and text that XML must escape.
func rich() *Profile {
	criteria := []ifc.Criterion{
		{Priority: 1, Server: "sip:a.home;x=1", Handling: ifc.Terminate, Part: ifc.Unregistered, ServiceInfo: " <a & b>\r\n", IncludeRegisterRequest: true, IncludeRegisterResponse: true},
		{Priority: 2, Server: "sip:b.home", Handling: ifc.Continue, Trigger: ifc.Trigger{CNF: true, Groups: [][]ifc.Point{
			{{Method: "REGISTER", Registration: []ifc.Registration{ifc.Initial, ifc.Removal}}, {RequestURI: `^\+1 `, Not: true}},
			{{Header: "Subject", Content: "<.*>"}, {SDPLine: "m"}, {Case: ifc.OriginatingCDIV, Not: true}, {Case: ifc.Terminating}},
			{{Case: ifc.OriginatingCDIV}},
		}}},
		{Priority: 2, Server: "sip:c.home", Handling: ifc.Continue, Trigger: ifc.All(ifc.Point{Case: ifc.OriginatingCDIV}, ifc.Point{Method: "INVITE"})},
	}
	return &Profile{
		Name: "zoe", DisplayName: `Zoë "Z" <z>`, PrivateID: "001@home", MSISDN: "+1555", Services: []string{},
		Identities: []Identity{
			{URI: "sip:001@home", Barred: true, IFCs: criteria}, {URI: "sip:z@home", IFCs: criteria},
			{URI: "tel:+1202"},
		},
	}
}

func plain() *Profile {
	return &Profile{Name: "bob", PrivateID: "002@home", MSISDN: "+1202", Identities: []Identity{{URI: "sip:bob@home"}, {URI: "tel:+1202"}}}
}

func TestAProfileComesBackAsItWas(t *testing.T) {
	var reader ProfileReader
	for _, want := range []*Profile{rich(), plain(), rich()} {
		got, err := reader.Read(want.AppendXML(nil))
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
	assert.NotContains(t, string(plain().AppendXML(nil)), "box:", "what the identities imply needs no element of our own")
}

func TestAProfileOfAnotherHSS(t *testing.T) {
	data, err := os.ReadFile(need.Shared(t, "samples/ifc/fhoss_cx_userdata.xml"))
	require.NoError(t, err)
	p, err := new(ProfileReader).Read(data)
	require.NoError(t, err)
	assert.Len(t, p.Identities, strings.Count(string(data), "<PublicIdentity>"))
	assert.Len(t, p.Default().IFCs, strings.Count(string(data), "<InitialFilterCriteria>"))
	assert.True(t, p.Identities[0].Barred)
	assert.Regexp(t, `^\+\d+$`, p.MSISDN)
}

func TestABadProfileSaysWhy(t *testing.T) {
	good := string(rich().AppendXML(nil))
	for want, doc := range map[string]string{
		"no XML":          "",
		"unexpected EOF":  good[:200],
		"root is not":     "<a></a>",
		"32 levels":       strings.Repeat("<a>", 40),
		"not barred":      "<IMSSubscription/>",
		"is no URI":       strings.Replace(good, "sip:z@home", "z", 1),
		"from 0 to 4":     strings.Replace(good, "<SessionCase>4", "<SessionCase>5", 1),
		"no <ServerName>": strings.Replace(good, "sip:b.home", "", 1),
	} {
		_, err := new(ProfileReader).Read([]byte(doc))
		assert.ErrorContains(t, err, want)
	}
}

// FuzzXML holds the short cut to package xml, and each profile that is read to what is written of it.
func FuzzXML(f *testing.F) {
	f.Add(string(rich().AppendXML(nil)))
	f.Add(string(plain().AppendXML(nil)))
	data := Data{Holds: []Reference{PublicIdentity, UserState, STNSR}, User: *plain(), State: Registered, Repository: []Transparent{{"s", 1, "<a>b</a>"}}}
	f.Add(string(data.AppendXML(nil)))
	f.Fuzz(func(t *testing.T, doc string) {
		if short, ok := scanPlain(doc, nil); ok {
			full, err := decode(doc, nil)
			require.NoError(t, err)
			require.Equal(t, full, short)
		}
		_, _ = ReadData([]byte(doc))
		if p, err := new(ProfileReader).Read([]byte(doc)); err == nil {
			_, err := decode(string(p.AppendXML(nil)), nil)
			require.NoError(t, err)
		}
	})
}

func TestChoose(t *testing.T) {
	among := []SCSCF{{Host: "a"}, {"b", []int{1}}, {"c", []int{1, 2, 3}}, {"d", []int{1, 2}}}
	for want, needs := range map[string]Capabilities{
		"a": {}, "b": {Mandatory: []int{1}, Preferred: []string{"a"}}, "c": {Optional: []int{2, 3, 4}},
		"d": {Optional: []int{2, 3}, Preferred: []string{"d", "elsewhere"}}, "": {Mandatory: []int{1, 4}},
	} {
		assert.Equal(t, want, needs.Choose(among))
	}
}
