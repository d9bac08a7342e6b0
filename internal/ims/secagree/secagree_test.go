package secagree

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const ends = ";spi-c=1;spi-s=2;port-c=6301;port-s=6300"

func TestRoundTrip(t *testing.T) {
	list, err := Parse("IPSEC-3GPP; prot=esp; alg = hmac-md5-96"+ends+", tls;q=0.1", "sdes-srtp;mediasec")
	require.NoError(t, err)
	assert.Equal(t, List{
		{Name: IPsec, Prot: "esp", Alg: HMACMD5, SPIC: 1, SPIS: 2, PortC: 6301, PortS: 6300},
		{Name: "tls", Q: "0.1"},
		{Name: "sdes-srtp", Other: ";mediasec"},
	}, list)
	again, err := Parse(list.String())
	require.NoError(t, err)
	assert.Equal(t, list, again)
}

func TestChoose(t *testing.T) {
	list, err := Parse("tls", "ipsec-3gpp;alg=rot13"+ends, "ipsec-3gpp;alg=hmac-sha-1-96", "ipsec-3gpp;alg=null"+ends,
		"ipsec-3gpp;alg=hmac-md5-96"+ends, "ipsec-3gpp;alg=hmac-sha-1-96;ealg=aes-cbc"+ends)
	require.NoError(t, err)
	chosen, ok := list.Choose()
	require.True(t, ok)
	assert.Equal(t, list[5], chosen)
	_, ok = list[:4].Choose()
	assert.False(t, ok)
}

func TestErrors(t *testing.T) {
	_, err := Parse("ipsec-3gpp;port-c=70000")
	require.ErrorContains(t, err, "port-c=70000 is not a number up to 65535")
	_, err = Parse("ipsec-3gpp;spi-c=4294967296")
	require.ErrorContains(t, err, "up to 4294967295")
	_, err = Parse(";alg=null")
	require.ErrorContains(t, err, "has no name")
}

func TestWhichMechanismsAreUsable(t *testing.T) {
	const md5 = "ipsec-3gpp;alg=hmac-md5-96"
	for text, want := range map[string]bool{
		md5 + ends: true, md5 + ";ealg=null" + ends: true, md5 + ";ealg=des-ede3-cbc" + ends: true, md5 + ";ealg=rot13" + ends: false,
		"ipsec-3gpp;alg=null;ealg=aes-gcm" + ends: true, md5 + ";ealg=aes-gcm" + ends: false, "tls;alg=hmac-md5-96" + ends: false,
		md5 + ends + ";spi-c=0": false, md5 + ends + ";spi-s=0": false, md5 + ends + ";port-c=0": false, md5 + ends + ";port-s=0": false,
		md5 + ";spi-c=4294967295;spi-s=1;port-c=1;port-s=65535": true, md5 + ends + ";port-s=1": true,
	} {
		list, err := Parse(text)
		require.NoError(t, err)
		_, usable := list.Choose()
		assert.Equal(t, want, usable, text)
	}
}

func TestAMechanismIsWrittenWithAllItsParameters(t *testing.T) {
	const text = "ipsec-3gpp;q=0.1;alg=aes-gmac;ealg=null;prot=esp;mod=trans" + ends + ";x=1"
	list, err := Parse(text)
	require.NoError(t, err)
	assert.Equal(t, text, list.String())
}
