package diameter

import (
	"encoding/binary"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func parsed(t *testing.T, b *Builder) Message {
	t.Helper()
	m, err := Parse(b.End())
	require.NoError(t, err)
	return m
}

func newRequest(command Command) *Builder {
	return new(Builder).Begin(Header{Flags: FlagRequest, Command: command})
}

// nested returns a request whose Proxy-Host lies in that many groups.
func nested(depth int) *Builder {
	b := newRequest(AA)
	var nest func(int)
	nest = func(left int) {
		if left == 0 {
			b.Text(ProxyHost, "deep")
			return
		}
		b.Group(ProxyInfo, func() { nest(left - 1) })
	}
	nest(depth)
	return b
}

func TestTheNamesOfAMessage(t *testing.T) {
	for want, h := range map[[3]string]Header{
		{"UAR", "User-Authorization-Request", "Cx UAR"}:              {Flags: 0xc0, Command: 300, Application: 16777216},
		{"PNA", "Push-Notification-Answer", "Sh PNA"}:                {Flags: 0x40, Command: 309, Application: 16777217},
		{"DWR", "Device-Watchdog-Request", "DWR"}:                    {Flags: 0x80, Command: 280},
		{"request 999", "request 999", "application 77 request 999"}: {Flags: 0x80, Command: 999, Application: 77},
		{"answer 999", "answer 999", "Rf answer 999"}:                {Command: 999, Application: 3},
	} {
		assert.Equal(t, want, [3]string{h.Name(), h.LongName(), h.Label()})
	}
	for text, want := range map[string]bool{"SAR": true, "SAA": true, "SA": false, "sar": false, "INVITE": false} {
		assert.Equal(t, want, IsName(text), text)
	}
}

func TestTheNamesOfAnAVP(t *testing.T) {
	for code, want := range map[Code]string{1: "User-Name", 10415<<32 | 601: "Public-Identity", 601: "AVP 601", 13019<<32 | 1: "AVP 1 of vendor 13019"} {
		assert.Equal(t, want, code.String())
	}
	for _, c := range []struct {
		name string
		app  Application
		want Code
	}{{"user-data", Cx, CxUserData}, {"User-Data", Rx, CxUserData}, {"user-data", Sh, ShUserData}, {"USER-NAME", Sh, UserName}, {"Teleport", Cx, 0}} {
		code, known := Named(c.name, c.app)
		assert.Equal(t, c.want, code, c.name)
		assert.Equal(t, c.want != 0, known, c.name)
	}
}

func TestAResultInWords(t *testing.T) {
	for r, want := range map[Result]string{0: "no result", 1: "1 failure", 2001: "2001 success", 2999: "2999 success", 4999: "4999 failure", FirstRegistration: "2001 first registration"} {
		assert.Equal(t, want, r.String())
	}
	for r, want := range map[Result]bool{2999: false, 3000: true, 3999: true, 4000: false, tgpp | 3001: false} {
		assert.Equal(t, want, r.IsProtocolError(), r.Code())
	}
}

// RFC 6733 7.6
func TestAnExperimentalResultIsOfItsVendorOrElseOf3GPP(t *testing.T) {
	for vendor, want := range map[uint32]Result{0: IdentitiesDontMatch, 1: 1<<32 | 5002, 10415: IdentitiesDontMatch} {
		b := new(Builder).Begin(Header{})
		b.Group(ExperimentalResult, func() { b.Uint(VendorID, vendor).Uint(ExperimentalResultCode, 5002) })
		assert.Equal(t, want, parsed(t, b).Result())
	}
}

func TestAValueInWords(t *testing.T) {
	const unknown = 9999
	number := func(n uint32) string { return string(binary.BigEndian.AppendUint32(nil, n)) }
	for _, c := range []struct {
		code       Code
		data, want string
	}{
		{FlowNumber, number(1234), "1234"}, {FlowNumber, "\x01\x02", "0102"}, {FlowStatus, number(2), "enabled (2)"}, {FlowStatus, number(17), "17"},
		{SupportedVendorID, number(13019), "ETSI (13019)"}, {AcctApplicationID, number(3), "Rf (3)"}, {ResultCode, number(5001), "AVP unsupported (5001)"},
		{ExperimentalResultCode, number(5001), "user unknown (5001)"}, {55, number(2208988800 + 60), "1970-01-01T00:01:00Z"},
		{IntegrityKey, "****", "(hidden)"}, {UserName, "***", "***"}, {UserName, "**a*", "**a*"}, {IntegrityKey, "key", "6b6579"},
		{UserName, "a\tb\r\nü", "a\tb\nü"}, {UserName, "a\rb", "610d62"}, {UserName, "\xff", "ff"}, {UserName, "a\v", "610b"},
		{unknown, "text", "text"}, {unknown, "\x00", "00"}, {MSISDN, "\x21\xba\xf9", "12*#9"},
		{HostIPAddress, "\x00\x01\xc0\x00\x02\x01", "192.0.2.1"}, {HostIPAddress, "\x00\x08\xc0\x00\x02\x01", "0008c0000201"},
		{HostIPAddress, "\x01\x01\xc0\x00\x02\x01", "0101c0000201"}, {HostIPAddress, "\x00", "00"}, {IntegrityKey, "\x00\x01\xc0\x00\x02\x01", "0001c0000201"},
		{FramedIPv6Prefix, "\x00\x20\x20\x01\x0d\xb8", "2001:db8::"}, {FramedIPv6Prefix, "\x00\x00", "::"}, {FramedIPv6Prefix, "\x00", "00"},
		{FramedIPv6Prefix, strings.Repeat("\x00", 19), strings.Repeat("00", 19)},
	} {
		assert.Equal(t, c.want, AVP{Code: c.code, Data: []byte(c.data)}.String(), "%s %q", c.code, c.data)
	}
	assert.Zero(t, AVP{Code: ExpiryTime, Data: []byte{1}}.Time())
}

// RFC 3162 2.3
func TestAnIPv6AddressIsAPrefixOf128Bits(t *testing.T) {
	m := parsed(t, newRequest(AA).FramedAddress(netip.IPv6Loopback()))
	assert.Equal(t, []byte{0, 128, 17: 1}, m.Bytes(FramedIPv6Prefix))
}

func TestAMessageIsShownAsFarAsItCanBeRead(t *testing.T) {
	b := newRequest(AA).Text(CxUserData, "<a>\n</a>\n")
	const start = "AA-Request (AAR), hop-by-hop 00000000, end-to-end 00000000\nUser-Data: <a>\n    </a>\n"
	assert.Equal(t, start, Describe(b.End()))
	assert.Equal(t, start+"Flow-Number: 78\nDoes not decode: its Flow-Number cannot have 1 bytes\n", Describe(b.Text(FlowNumber, "x").End()))
}

func TestGroupsNestSixteenDeep(t *testing.T) {
	assert.Equal(t, Field{16, "Proxy-Host", "deep"}, parsed(t, nested(16)).Fields()[16])
	m, err := Parse(nested(17).End())
	require.EqualError(t, err, "the Proxy-Info lies more than 16 groups deep")
	assert.Len(t, m.Fields(), 17, "the innermost group is shown as bytes")

	b := new(Builder).Begin(Header{})
	parsed(t, b.Group(FailedAVP, func() { b.Text(FlowNumber, "what was wrong stays wrong") }))
}

func TestWhomAMessageIsAbout(t *testing.T) {
	b := newRequest(AA)
	assert.Empty(t, parsed(t, b).Identity())
	assert.Equal(t, "private", parsed(t, b.Text(UserName, "private")).Identity())
	assert.Equal(t, "sip:rx", parsed(t, b.Group(SubscriptionID, func() { b.Text(SubscriptionIDData, "sip:rx") })).Identity())
	assert.Equal(t, "sip:sh", parsed(t, b.Group(UserIdentity, func() { b.Text(PublicIdentity, "sip:sh") })).Identity())
	b = newRequest(AA)
	assert.Equal(t, "tel:+123", parsed(t, b.Group(UserIdentity, func() { b.Digits(MSISDN, "123") })).Identity())
}

func TestTheGistHasEachWordOnce(t *testing.T) {
	media := func(b *Builder, kinds ...uint32) *Builder {
		for _, kind := range kinds {
			b.Group(MediaComponentDescription, func() { b.Uint(MediaType, kind) })
		}
		return b
	}
	for want, b := range map[string]*Builder{
		"deregistration":              newRequest(UserAuthorization).Uint(UserAuthorizationType, 1),
		"re-registration":             newRequest(ServerAssignment).Uint(ServerAssignmentType, 2).Uint(UserDataAlreadyAvailable, 1),
		"originating":                 newRequest(LocationInfo).Uint(OriginatingRequest, 0),
		"MSISDN, STN-SR, unsubscribe": newRequest(SubscribeNotifications).Uint(DataReference, 17).Uint(DataReference, 99).Uint(DataReference, 27).Uint(SubsReqType, 1),
		"preliminary, audio, video":   media(newRequest(AA).Uint(ServiceInfoStatus, 1), 0, 1, 0),
		"audio":                       media(newRequest(AA).Uint(ServiceInfoStatus, 0).Uint(SpecificAction, 2), 0),
		"loss of bearer":              newRequest(ReAuth).Uint(SpecificAction, 2),
		"PS to CS handover":           newRequest(AbortSession).Uint(AbortCause, 3),
		"busy":                        newRequest(DisconnectPeer).Uint(DisconnectCause, 1),
	} {
		assert.Equal(t, want, parsed(t, b).Gist())
	}
}

// The types are those of TS 29.229 6.3, TS 29.329 6.3 and TS 29.214 5.3. An OctetString that holds words counts as text.
func TestTheTypesOf3GPPsAVPs(t *testing.T) {
	others := map[kind][]uint32{
		grouped: {502, 510, 517, 519, 603, 612, 615, 618, 628, 631, 632, 635, 639, 642, 647, 649, 651, 700},
		text:    {504, 505, 507, 524, 525, 600, 601, 602, 606, 608, 617, 619, 620, 621, 622, 634, 636, 640, 641, 643, 644, 645, 646, 702, 704, 711},
		octets:  {503, 609, 610, 611, 625, 626},
		address: {501}, digits: {701}, moment: {709},
	}
	for code, known := range dictionary {
		want := number
		for kind, numbers := range others {
			if slices.Contains(numbers, code.Number()) {
				want = kind
			}
		}
		if code.Vendor() == Vendor3GPP {
			assert.Equal(t, want, known.kind, known.name)
		}
	}
}

func TestHowTheIETFsAVPsAreShown(t *testing.T) {
	for want, codes := range map[string][]Code{
		"61626364":   {25, 33, 96}, // Class, Proxy-State and Framed-Interface-Id are opaque.
		"abcd":       {30, DigestRealm, DigestQoP, DigestAlgorithm, DigestHA1},
		"1633837924": {SessionTimeout, OriginStateID, 301},
	} {
		for _, code := range codes {
			assert.Equal(t, []Field{{0, code.String(), want}}, parsed(t, newRequest(AA).Text(code, "abcd")).Fields())
		}
	}
	for _, code := range []Code{621, 623} { // RFC 7683 7.1, 7.3
		b := newRequest(AA)
		assert.Len(t, parsed(t, b.Group(code, func() { b.Uint(VendorID, 0) })).Fields(), 2, code)
	}
}
