package aka

import (
	"encoding/base64"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// TS 33.102 C.3.2
func TestASequenceNumberCountsAboveItsIndexAndWrapsAt48Bits(t *testing.T) {
	for sqn, next := range map[SQN]SQN{0: 32, 37: 69, 1<<48 - 32: 0, 1<<48 - 1: 31} {
		assert.Equal(t, next, sqn.Next())
	}
}

// TS 33.102 C.2.1
func TestAUSIMTakesASequenceNumberThatIsAheadByUpTo2To28Steps(t *testing.T) {
	const seen, window = 1000, 32 << 28
	for sqn, fresh := range map[SQN]bool{seen - 1: false, seen: false, seen + 1: true, seen + window: true, seen + window + 1: false} {
		usim := USIM{Keys: testKeys, SQN: seen}
		got, err := usim.Authenticate(testKeys.Vector([16]byte{1}, sqn, testAMF).Nonce())
		require.NoError(t, err)
		assert.Equal(t, fresh, got.AUTS == "", sqn)
		assert.Equal(t, map[bool]SQN{true: sqn, false: seen}[fresh], usim.SQN)
	}
}

// RFC 3310 3.2
func TestANonceIsRANDAndAUTNAndThenTheServersData(t *testing.T) {
	v := testKeys.Vector([16]byte{1}, 32, [2]byte{0x80, 1})
	assert.Equal(t, []byte{0x80, 1}, v.AUTN[6:8])
	whole := append(append(v.RAND[:], v.AUTN[:]...), "more"...)
	got, err := (&USIM{Keys: testKeys}).Authenticate(base64.StdEncoding.EncodeToString(whole))
	require.NoError(t, err)
	assert.Equal(t, v.XRES, got.RES)
	for _, nonce := range []string{base64.StdEncoding.EncodeToString(whole[:31]), base64.StdEncoding.EncodeToString(whole) + "!"} {
		_, err = (&USIM{Keys: testKeys}).Authenticate(nonce)
		assert.ErrorContains(t, err, "not RAND and AUTN")
	}
}

func TestABadAUTSGivesNoSequenceNumber(t *testing.T) {
	for _, length := range []int{13, 14, 15} {
		sqn, err := testKeys.Resync([16]byte{}, base64.StdEncoding.EncodeToString(make([]byte, length)))
		assert.Zero(t, sqn)
		assert.ErrorContains(t, err, map[bool]string{true: "MAC failure", false: "not 14 bytes"}[length == 14])
	}
}

// RFC 2617 3.2.2
func TestAnAnswerTakesTheFirstKnownQualityOfProtection(t *testing.T) {
	answer := func(qop ...string) (Credentials, error) {
		return Challenge{Realm: "r", Nonce: "n", QOP: qop}.Answer("u", []byte("secret"), Request{CNonce: "c", NC: 3})
	}
	cred, err := answer("auth-conf", AuthInt, Auth)
	require.NoError(t, err)
	assert.Contains(t, cred.String(), `qop=auth-int, cnonce="c", nc=00000003`)
	cred, err = answer()
	require.NoError(t, err)
	assert.Equal(t, Credentials{Username: "u", Realm: "r", Nonce: "n", Response: cred.Response}, cred)
	_, err = answer("auth-conf")
	assert.EqualError(t, err, `no supported qop among ["auth-conf"]`)
}

func TestAServerNeedsOnlyTheHashOfThePassword(t *testing.T) {
	cred, err := Challenge{Realm: "r", Nonce: "n", QOP: []string{Auth}}.Answer("u", []byte("secret"), register)
	require.NoError(t, err)
	ha1 := HA1("u", "r", []byte("secret"))
	cred.Response = strings.ToUpper(cred.Response)
	require.NoError(t, cred.VerifyHA1(ha1, "REGISTER", nil))
	require.ErrorIs(t, cred.VerifyHA1(HA1("u", "r", nil), "REGISTER", nil), ErrResponse)

	want, _ := cred.AuthenticationInfo([]byte("secret"))
	got, err := cred.AuthenticationInfoHA1(ha1)
	require.NoError(t, err)
	assert.Equal(t, want, got)
	assert.Regexp(t, `^rspauth="[0-9a-f]{32}", qop=auth, cnonce="c0ffee", nc=00000001$`, got)

	cred.NC = 0
	require.ErrorContains(t, cred.VerifyHA1(ha1, "REGISTER", nil), "a nonce count")
	cred.QOP, cred.Algorithm = "", "ROT13"
	assert.ErrorContains(t, cred.VerifyHA1(ha1, "REGISTER", nil), "algorithm")
}

func TestEachParameterIsWrittenBackAndNoOther(t *testing.T) {
	for _, header := range []string{
		`Digest realm="", nonce=""`,
		`Digest realm="r", nonce="n", opaque="o", algorithm="a b", qop="auth,auth-int", stale=true, ck="00", ik="11", x=y`,
	} {
		c, err := ParseChallenge(header)
		require.NoError(t, err)
		assert.Equal(t, header, c.String())
	}
	const bare = `Digest username="u\\", realm="", uri="", nonce="", response=""`
	for _, header := range []string{bare, bare + `, opaque="o", nc=7fffffff`} {
		c, err := ParseCredentials(header)
		require.NoError(t, err)
		assert.Equal(t, header, c.String())
	}
}

func TestTheEdgesOfAHeader(t *testing.T) {
	for header, cause := range map[string]string{
		"Digest": "Digest scheme", "Digests=x": "Digest scheme", "Digest =x": "not name=value", "Digest x": "not name=value",
		`Digest x="a\`: "no closing quote", `Digest x="a\"`: "no closing quote", "Digest nc=80000000": "nonce count", "Digest nc=g": "nonce count",
	} {
		_, err := ParseCredentials(header)
		assert.ErrorContains(t, err, cause, header)
	}
	c, err := ParseCredentials("Digest\topaque=,uri=u,realm=\"\\a\"")
	require.NoError(t, err)
	assert.Equal(t, Credentials{Realm: "a", URI: "u"}, c)
}

func TestTheFirstCredentialsThatFitAreChosen(t *testing.T) {
	own, guessed := Credentials{Realm: "HOME", Response: "1"}, Credentials{Realm: "guess"}
	assert.Equal(t, own, ForRealm([]Credentials{own, guessed}, "home"))
	assert.Equal(t, guessed, ForRealm([]Credentials{guessed, own}, "elsewhere"))
}
