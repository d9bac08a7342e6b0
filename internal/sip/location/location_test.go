package location

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/sip"
)

func request(edits ...sip.Edit) *sip.Message {
	return sip.NewRequest(sip.INVITE, sip.Tel("112")).Apply(edits...)
}

func withObject(body string) *sip.Message {
	return request(sip.With("Geolocation", "<cid:x@y>"), sip.WithBody(Type, []byte(body)))
}

func TestAPositionTravelsBesideTheSDP(t *testing.T) {
	at := Point{-33.8568, 151.2153}
	req := request(sip.WithSDP([]byte("v=0\r\n")), at.Give("id", time.Unix(0, 0)))
	assert.Equal(t, Location{Point: &at, Routable: true}, Of(req))
	assert.Equal(t, "v=0\r\n", string(req.SDP()))
	assert.Contains(t, string(req.Body), "Content-Disposition: render;handling=optional")
	assert.Contains(t, string(req.Body), "1970-01-01T00:00:00Z")
}

func TestObjectsOfOtherMakes(t *testing.T) {
	for body, want := range map[string]string{
		`<p><gs:Circle xmlns:gs="s"><g:pos> 1.5  -2 </g:pos><gs:radius>80</gs:radius></gs:Circle></p>`:                 "position 1.5 -2",
		`<p><Point><pos>90 180 12</pos></Point><Point><pos>3 4</pos></Point></p>`:                                      "position 90 180",
		"<p><civicAddress><country>US</country><A3>New\n York</A3><HNO>1</HNO><HNO>2</HNO></civicAddress></p>":         "address 1, New York, US",
		`<p><Point><pos>90.1 0</pos></Point></p>`:                                                                      "",
		`<p><Point><pos>0 -180.1</pos></Point><Point><pos>NaN 0</pos></Point><Point><pos>1</pos></Point></p>`:          "",
		`<p><Point><pos>1 x</pos></Point><Point><pos>x 1</pos></Point><Point><pos>1 2 3 4</pos></Point><A3>x</A3></p>`: "",
		`<p><LinearRing><pos>1 2</pos></LinearRing></p>`:                                                               "",
		`<p><Point><pos>1 2</pos></p>`: "",
		``:                             "",
	} {
		if got := Of(withObject(body)); want == "" {
			require.Error(t, got.Err, body)
			assert.Equal(t, "unknown", got.String(), body)
		} else {
			require.NoError(t, got.Err, body)
			assert.Equal(t, want, got.String())
			assert.False(t, got.Routable)
		}
	}
}

func TestGeolocationPicksItsPart(t *testing.T) {
	part := func(id, pos string) sip.Part {
		return sip.Part{Type: Type, Headers: []sip.Header{{Name: "Content-ID", Value: id}}, Body: []byte("<p><pos>" + pos + "</pos></p>")}
	}
	req := request(sip.With("Geolocation", "<https://lis.example/1>", "<cid:b%40h>", "<cid:a@h>", "<sip:lis.example>"))
	req.SetParts(part("<a@h>", "1 1"), part("<b@h>", "2 2"))
	assert.Equal(t, "position 2 2; kept at https://lis.example/1", Of(req).String())
	assert.Nil(t, Of(req.Apply(sip.Without("Geolocation"))).Point)
}

func TestTheNetworksCellGoesBeforeThePhones(t *testing.T) {
	const own, seen = `3GPP-E-UTRAN-FDD;utran-cell-id-3gpp="0010AB"`, "3GPP-GERAN;cgi-3gpp=00102;network-provided"
	cell := func(values ...string) string { return Of(request(sip.With("P-Access-Network-Info", values...))).Cell }
	assert.Equal(t, "0010ab", cell("ADSL", own, "IEEE-802.11;i-wlan-node-id=ff"))
	assert.Equal(t, "00102", cell(own, seen))
	assert.Equal(t, "00102", cell(seen, own))
}

func TestDistance(t *testing.T) {
	assert.InDelta(t, 111_195, Point{0, 179.5}.Distance(Point{0, -179.5}), 1)
	assert.InDelta(t, 343_550, Point{51.5074, -0.1278}.Distance(Point{48.8566, 2.3522}), 50)
	assert.InDelta(t, 20_015_087, Point{90, 0}.Distance(Point{-90, 0}), 1)
}

func FuzzObject(f *testing.F) {
	f.Add(request(Point{1, 2}.Give("id", time.Time{})).Body)
	f.Fuzz(func(t *testing.T, body []byte) {
		at := Of(withObject(string(body)))
		require.Equal(t, at.Err == nil, at.Point != nil || at.Address != "")
		require.True(t, at.Point == nil || at.Point.Valid())
		require.NotContains(t, at.Address, "\n")
	})
}

func TestAPointNearZeroIsWrittenWithoutAnExponent(t *testing.T) {
	assert.Equal(t, "0.00001 -0.00002", Point{0.00001, -0.00002}.String())
}
