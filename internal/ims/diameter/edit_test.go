package diameter

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func set(t *testing.T, m Message, code Code, value string) Message {
	t.Helper()
	data, err := Set(m, code, value)
	require.NoError(t, err)
	m, err = Parse(data)
	require.NoError(t, err)
	return m
}

func TestSetChangesAddsOrRemovesAnAVP(t *testing.T) {
	b := newRequest(RegistrationTermination).Text(UserName, "bob")
	m := parsed(t, b.Group(DeregistrationReason, func() { b.Uint(ReasonCode, 17) }).Group(ProxyInfo, func() {}))
	const user, reason, proxy = "User-Name: bob|", "Deregistration-Reason:|  Reason-Code: 17|", "Proxy-Info:"
	for _, c := range []struct {
		code        Code
		value, want string
	}{
		{UserName, "a", "User-Name: a|" + reason + proxy},
		{UserName, "", reason + proxy},
		{ReasonCode, "16909060", user + "Deregistration-Reason:|  Reason-Code: 16909060|" + proxy},
		{ReasonCode, "", user + "Deregistration-Reason:|" + proxy},
		{DeregistrationReason, "", user + proxy},
		{IntegrityKey, "key", user + reason + proxy + "|Integrity-Key: 6b6579"},
		{FlowNumber, "4294967295", user + reason + proxy + "|Flow-Number: 4294967295"},
		{ServerName, "", user + reason + proxy},
	} {
		got := set(t, m, c.code, c.value)
		assert.Equal(t, m.Header, got.Header)
		assert.Equal(t, c.want, strings.Join(lines(got), "|"))
	}
}

func TestSetRefusesAValueThatTheAVPCannotHold(t *testing.T) {
	for _, value := range []string{"a", "-1", "4294967296"} {
		_, err := Set(Message{}, FlowNumber, value)
		require.EqualError(t, err, `Flow-Number holds a number, not "`+value+`"`)
	}
	_, err := Set(Message{}, ProxyInfo, "x")
	assert.EqualError(t, err, "Proxy-Info can be removed, but holds neither a text nor a number")
}

func TestOneResultTakesThePlaceOfAnother(t *testing.T) {
	m := parsed(t, new(Builder).Begin(Header{Flags: FlagProxiable | reserved}).Result(TooBusy).Text(ErrorMessage, "later").Text(OriginHost, "hss"))
	m = set(t, m, ExperimentalResultCode, "5002")
	assert.Equal(t, FlagProxiable|reserved, m.Flags)
	assert.Equal(t, []string{"Origin-Host: hss", "Experimental-Result:", "  Vendor-Id: 3GPP (10415)", "  Experimental-Result-Code: identities do not match (5002)"}, lines(m))
	m = set(t, m, ResultCode, "3002")
	assert.Equal(t, FlagProxiable|FlagError|reserved, m.Flags)
	assert.Equal(t, []string{"Origin-Host: hss", "Result-Code: unable to deliver (3002)"}, lines(m))
	assert.Equal(t, []string{"Origin-Host: hss"}, lines(set(t, m, ResultCode, "")))
}

func TestSetLooksAsDeepAsAMessageMayNest(t *testing.T) {
	for depth, found := range map[int]bool{16: true, 17: false} {
		m, _ := Parse(nested(depth).End())
		data, err := Set(m, ProxyHost, "new")
		require.NoError(t, err)
		m, _ = Parse(data)
		assert.Equal(t, !found, m.Has(ProxyHost), "one that is not found is added at the top")
	}
}
