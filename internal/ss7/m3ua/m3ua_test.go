package m3ua_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ss7/m3ua"
	"github.com/imsbox/imsbox/isup"
)

var rlc = []byte{
	1, 0, 1, 1, 0, 0, 0, 28, // version, class, type, length
	0x02, 0x10, 0, 20, // protocol data
	0, 0, 0, 1, 0, 0, 0, 2, // OPC, DPC
	5, 2, 0, 1, // ISUP, national, priority, SLS
	1, 0, 0x10, 0, // RLC on CIC 1
}

func TestVector(t *testing.T) {
	assert.Equal(t, rlc, m3ua.Data{OPC: 1, DPC: 2, ISUP: []byte{1, 0, 0x10, 0}}.Encode())
	msg, err := m3ua.DecodeISUP(rlc)
	require.NoError(t, err)
	assert.Equal(t, isup.Message{CIC: 1, Type: isup.RLC}, msg)
}

func TestOtherParametersAreSkipped(t *testing.T) {
	routingContext := []byte{0, 6, 0, 8, 0, 0, 0, 9}
	b := slices.Insert(slices.Clone(rlc), 8, routingContext...)
	b[7] = byte(len(b))
	d, err := m3ua.Decode(b)
	require.NoError(t, err)
	assert.Equal(t, m3ua.Data{OPC: 1, DPC: 2, ISUP: rlc[24:]}, d)
}

func TestDecodeNamesTheFault(t *testing.T) {
	for _, c := range []struct {
		at, value byte
		want      string
	}{
		{0, 2, "version 2"},
		{2, 3, "class 3, type 1 is not DATA"},
		{7, 32, "28 octets, but the header says 32"},
		{9, 0x11, "without protocol data"},
		{11, 24, "length 24 with 20 octets left"},
		{11, 8, "its label takes 12"},
		{20, 3, "service indicator 3"},
	} {
		b := slices.Clone(rlc)
		b[c.at] = c.value
		_, err := m3ua.DecodeISUP(b)
		assert.ErrorContains(t, err, c.want)
	}
}

func TestTheSmallestHeaderAndParameter(t *testing.T) {
	for want, b := range map[string][]byte{
		"m3ua: truncated: 7 octets, but the header takes 8":       {1, 0, 1, 1, 0, 0, 0},
		"m3ua: version 2, want 1":                                 {2, 0, 1, 1, 0, 0, 0, 8},
		"m3ua: DATA without protocol data":                        {1, 0, 1, 1, 0, 0, 0, 8},
		"m3ua: parameter 0x0210 has length 3 with 4 octets left":  {1, 0, 1, 1, 0, 0, 0, 12, 0x02, 0x10, 0, 3},
		"m3ua: protocol data of 0 octets, but its label takes 12": {1, 0, 1, 1, 0, 0, 0, 12, 0x02, 0x10, 0, 4},
	} {
		_, err := m3ua.Decode(b)
		assert.EqualError(t, err, want)
	}
}

func TestTheLowBitsOfTheCICSelectTheLink(t *testing.T) {
	const sls = 23
	assert.EqualValues(t, 0x0b, m3ua.Data{ISUP: []byte{0xab}}.Encode()[sls])
	assert.Zero(t, m3ua.Data{}.Encode()[sls])
}

func FuzzData(f *testing.F) {
	for n := range len(rlc) + 1 {
		f.Add(rlc[:n])
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		if d, err := m3ua.Decode(b); err == nil {
			require.Less(t, len(d.ISUP), len(b))
		}
		b = b[:min(len(b), 1000)]
		wire := m3ua.Data{OPC: 7, DPC: 9, ISUP: b}.Encode()
		require.Zero(t, len(wire)%4)
		d, err := m3ua.Decode(wire)
		require.NoError(t, err)
		require.Equal(t, string(b), string(d.ISUP))
	})
}
