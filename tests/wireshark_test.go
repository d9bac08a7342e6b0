package tests

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/testkit/need"
)

// undecoded selects what Wireshark calls malformed or does not see as signalling.
const undecoded = "_ws.malformed || _ws.expert.severity == error || !(sip || isup || diameter || http)"

// checkCaptures has tshark, with its default settings, decode every capture of
// a run. They are merged, as tshark takes longer to start than to read one.
func checkCaptures(t *testing.T, r run) {
	tshark := need.Tool(t, "tshark")
	var merged bytes.Buffer
	w, err := pcapgo.NewNgWriter(&merged, layers.LinkTypeRaw)
	require.NoError(t, err)

	var origins []string // of each frame
	for n, result := range r.Results.Results {
		reader, err := pcapgo.NewNgReader(bytes.NewReader(r.read(t, result.Pcap)), pcapgo.DefaultNgReaderOptions)
		require.NoError(t, err)
		seesIUT := false
		for frame := 1; ; frame++ {
			data, info, err := reader.ReadPacketData()
			if errors.Is(err, io.EOF) {
				break
			}
			require.NoError(t, err)
			src, dst := addresses(data)
			seesIUT = seesIUT || isAddress(src, result.IUT) || isAddress(dst, result.IUT)
			setApart(data, n)
			require.NoError(t, w.WritePacket(info, data))
			origins = append(origins, fmt.Sprintf("%s, frame %d", result.Pcap, frame))
		}
		assert.True(t, seesIUT, "%s has no packet of its IUT %s", result.Pcap, result.IUT)
	}
	// One broken packet at the end shows that the filter finds such a thing.
	origins = append(origins, "the broken packet")
	require.NoError(t, writeBroken(w))

	cmd := exec.Command(tshark, "-r", "-", "-Y", undecoded, "-T", "fields", "-e", "frame.number", "-e", "_ws.expert.message")
	cmd.Stdin = &merged
	out, err := cmd.Output()
	require.NoError(t, err)
	var found []string
	for line := range strings.Lines(string(out)) {
		number, problem, _ := strings.Cut(strings.TrimSpace(line), "\t")
		frame, err := strconv.Atoi(number)
		require.NoError(t, err)
		t.Logf("%s: %s", origins[frame-1], problem)
		found = append(found, origins[frame-1])
	}
	assert.Equal(t, []string{"the broken packet"}, found)
}

// addresses returns the parts of an IP packet that hold them.
func addresses(packet []byte) (src, dst []byte) {
	if packet[0]>>4 == 6 {
		return packet[8:24], packet[24:40]
	}
	return packet[12:16], packet[16:20]
}

func isAddress(raw []byte, text string) bool {
	addr, _ := netip.AddrFromSlice(raw)
	return addr.String() == text
}

// setApart moves a packet into a network numbered n. Otherwise the streams of
// one capture would pass for retransmissions of those of the last, undecoded.
func setApart(packet []byte, n int) {
	src, dst := addresses(packet)
	for _, network := range [][]byte{src[1:], dst[1:]} { // Addresses that differ only here must stay apart.
		binary.BigEndian.PutUint16(network, binary.BigEndian.Uint16(network)^uint16(n))
	}

	protocol, transport := packet[9], packet[20:]
	if len(src) == 16 {
		protocol, transport = packet[6], packet[40:]
	}
	if layers.IPProtocol(protocol) == layers.IPProtocolSCTP {
		binary.BigEndian.PutUint16(transport[4:], uint16(n+1)) // the verification tag
	}
}

// writeBroken writes a UDP datagram that is shorter than its header says.
func writeBroken(w *pcapgo.NgWriter) error {
	packet := []byte{0x45, 0, 0, 28, 0, 0, 0, 0, 64, 17, 0, 0, 192, 0, 2, 1, 192, 0, 2, 2, 0x13, 0xc4, 0x13, 0xc4, 0, 99, 0, 0}
	if err := w.WritePacket(gopacket.CaptureInfo{CaptureLength: len(packet), Length: len(packet)}, packet); err != nil {
		return err
	}
	return w.Flush()
}
