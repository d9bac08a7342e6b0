package cx

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/sip/kept"
)

// TS 29.228 annex E
func TestAProfileHasOneElementToALine(t *testing.T) {
	p := &Profile{Name: "bob", PrivateID: "002", Services: []string{"urn:a"}, Identities: []Identity{{URI: kept.URIOf(bob)}}}
	assert.Equal(t, `<?xml version="1.0" encoding="UTF-8"?>
<IMSSubscription>
 <PrivateID>002</PrivateID>
 <ServiceProfile>
  <PublicIdentity>
   <BarringIndication>0</BarringIndication>
   <Identity>sip:bob@home</Identity>
  </PublicIdentity>
  <CoreNetworkServicesAuthorization>
   <Extension>
    <ListOfServiceIds>
     <ServiceId>urn:a</ServiceId>
    </ListOfServiceIds>
   </Extension>
  </CoreNetworkServicesAuthorization>
 </ServiceProfile>
</IMSSubscription>`, string(p.AppendXML(nil)))
	got, err := new(ProfileReader).Read(p.AppendXML(nil))
	require.NoError(t, err)
	assert.Equal(t, p, got)
}

func TestNeighboursWithEqualCriteriaShareAServiceProfile(t *testing.T) {
	p := &Profile{Name: "1"}
	for i, server := range []string{"sip:a", "sip:a", "sip:b", "", "", "sip:a"} {
		id := Identity{URI: kept.URI(fmt.Sprintf("sip:%d@home", i+1))}
		if server != "" {
			id.IFCs = []ifc.Criterion{{Server: server, Handling: ifc.Continue}}
		}
		p.Identities = append(p.Identities, id)
	}
	document := p.AppendXML(nil)
	assert.Equal(t, 4, strings.Count(string(document), "<ServiceProfile>"))
	got, err := new(ProfileReader).Read(document)
	require.NoError(t, err)
	assert.Equal(t, p, got)
}

func TestANameOrANumberThatNoIdentityImpliesIsKept(t *testing.T) {
	named, numbered := plain(), plain()
	named.Name, numbered.MSISDN = "robert", "+1555"
	for _, want := range []*Profile{named, numbered} {
		got, err := new(ProfileReader).Read(want.AppendXML(nil))
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
}

func criterionXML(c ifc.Criterion) string {
	var w writer
	w.criterion(c)
	return flat(string(w.buf))
}

func TestHowAPointIsWritten(t *testing.T) {
	spt := func(negated int, inner string) string {
		return fmt.Sprintf("<SPT><ConditionNegated>%d</ConditionNegated><Group>0</Group>%s</SPT>", negated, inner)
	}
	sessionCase := func(negated int, numbers ...int) (all string) {
		for _, n := range numbers {
			all += spt(negated, fmt.Sprintf("<SessionCase>%d</SessionCase>", n))
		}
		return all
	}
	const register = "<Method>REGISTER</Method>"
	for want, p := range map[string]ifc.Point{
		spt(0, "<SessionDescription><Line>m</Line><Content>video</Content></SessionDescription>"): {SDPLine: "m", Content: "video"},
		spt(0, register+extended(1, "<RegistrationType>1</RegistrationType>")):                    {Method: "REGISTER", Registration: []ifc.Registration{ifc.Refresh, ifc.Refresh}},
		spt(0, register):           {Method: "REGISTER", Registration: []ifc.Registration{ifc.Removal, ifc.Initial, ifc.Refresh}},
		sessionCase(0, 3):          {Case: ifc.OriginatingUnregistered},
		sessionCase(1, 0, 1, 2, 3): {Case: ifc.OriginatingCDIV}, // Release 8 has no number for it.
		sessionCase(1, 4):          {Case: ifc.OriginatingCDIV, Not: true},
	} {
		assert.Contains(t, criterionXML(ifc.Criterion{Trigger: ifc.All(p)}), "<ConditionTypeCNF>0</ConditionTypeCNF>"+want+"</TriggerPoint>")
	}
}

func TestAServerMayAskForEitherHalfOfTheRegistration(t *testing.T) {
	assert.Contains(t, criterionXML(ifc.Criterion{IncludeRegisterRequest: true}), extended(1, "<IncludeRegisterRequest></IncludeRegisterRequest>"))
	assert.Contains(t, criterionXML(ifc.Criterion{IncludeRegisterResponse: true}), extended(1, "<IncludeRegisterResponse></IncludeRegisterResponse>"))
}

func TestCriteriaOfAnotherHSSAreSortedAndGrouped(t *testing.T) {
	const server = "<ApplicationServer><ServerName> sip:a </ServerName></ApplicationServer>"
	p, err := new(ProfileReader).Read([]byte(`<IMSSubscription><ServiceProfile><PublicIdentity><Identity>sip:bob@home</Identity></PublicIdentity>
		<InitialFilterCriteria><Priority>9</Priority>` + server + `</InitialFilterCriteria>
		<InitialFilterCriteria><TriggerPoint><ConditionTypeCNF>true</ConditionTypeCNF>
			<SPT><Group>7</Group><Group>2</Group><Method>INVITE</Method>` + extended(1, "<RegistrationType>0</RegistrationType>") + `</SPT>
			<SPT><Group>7</Group><SessionCase>0</SessionCase></SPT><SPT><Group>7</Group><SessionCase>1</SessionCase></SPT>
			<SPT><Group>7</Group><SessionCase>2</SessionCase></SPT><SPT><Group>7</Group><SessionCase>3</SessionCase></SPT>
		</TriggerPoint>` + server + `</InitialFilterCriteria></ServiceProfile></IMSSubscription>`))
	require.NoError(t, err)
	invite := ifc.Point{Method: "INVITE"}
	assert.Equal(t, []ifc.Criterion{
		{Server: "sip:a", Trigger: ifc.Trigger{CNF: true, Groups: [][]ifc.Point{{invite}, {invite, {Case: ifc.OriginatingCDIV, Not: true}}}}},
		{Server: "sip:a", Priority: 9},
	}, p.Default().IFCs)
}

func TestAReaderRemembersUpTo1024GoodCriteria(t *testing.T) {
	var reader ProfileReader
	p := plain()
	p.Identities[0].IFCs = []ifc.Criterion{{}}
	for range 2 {
		_, err := reader.Read(p.AppendXML(nil))
		require.ErrorContains(t, err, "no <ServerName>")
	}
	p.Identities[0].IFCs = nil
	for i := range 1030 {
		p.Identities[0].IFCs = append(p.Identities[0].IFCs, ifc.Criterion{Priority: i, Server: "sip:a"})
	}
	got, err := reader.Read(p.AppendXML(nil))
	require.NoError(t, err)
	assert.Len(t, got.Default().IFCs, 1030)
	assert.Len(t, reader.shared, 1024)
}

func TestOnlyWhatXMLCannotHoldIsEscaped(t *testing.T) {
	for text, want := range map[string]string{
		` "~` + "\n": ` "~` + "\n", "&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#xD;", "\x1f": "\ufffd", "\xff": "\ufffd", "\x7f\"": "\x7f&#34;", `="`: `="`, `'"`: `'"`, `?"`: `?"`,
	} {
		var w writer
		w.text("a", text)
		assert.Equal(t, "\n<a>"+want+"</a>", string(w.buf))
	}
}

func TestTheShortCutTakesOnlyBareTagsAndPlainText(t *testing.T) {
	deep := func(n int) string { return strings.Repeat("<a>", n) + strings.Repeat("</a>", n) }
	for document, want := range map[string]bool{
		prolog + "<a>x<Z-z>y</Z-z></a>": true, "<A></A>": true, deep(32): true, deep(33): false,
		"<a>": false, "</a>": false, "<a></b>": false, "<a></a": false, "<></>": false, "<-a></-a>": false, "<a/>": false,
		"<a>&lt;</a>": false, "<a.></a.>": false, "<a{></a{>": false, "<a@></a@>": false,
	} {
		short, ok := scanPlain(document, nil)
		if assert.Equal(t, want, ok, document); ok {
			full, err := decode(document, nil)
			require.NoError(t, err)
			assert.Equal(t, full, short)
		}
	}
	_, err := decode(deep(33), nil)
	assert.EqualError(t, err, "it has more than 32 levels of elements")
}

func TestProfilesShareTheCriteriaThatTheyHaveInCommon(t *testing.T) {
	var reader ProfileReader
	var points []*ifc.Point
	for range 2 {
		p, err := reader.Read(rich().AppendXML(nil))
		require.NoError(t, err)
		points = append(points, &p.Default().IFCs[1].Trigger.Groups[0][0])
	}
	assert.Same(t, points[0], points[1])
}
