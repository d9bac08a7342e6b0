package capfile

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ss7/m3ua"
)

func pcap(frames ...[]byte) []byte {
	var out bytes.Buffer
	w := pcapgo.NewWriter(&out)
	must(0, w.WriteFileHeader(65535, layers.LinkTypeRaw))
	for i, frame := range frames {
		must(0, w.WritePacket(gopacket.CaptureInfo{Timestamp: dawn.Add(time.Duration(i) * time.Second), CaptureLength: len(frame), Length: len(frame)}, frame))
	}
	return out.Bytes()
}

func zipped(data []byte) []byte {
	var out bytes.Buffer
	w := must(gzip.NewWriterLevel(&out, gzip.NoCompression))
	must(w.Write(data))
	must(0, w.Close())
	return out.Bytes()
}

func formats() map[string][]byte {
	frames := [][]byte{udp(phone, proxy, 1, invite), udp(phone, proxy, 2, bye)}
	old, ng := pcap(frames...), newFile().add(frames...).Bytes()
	return map[string][]byte{"pcap": old, "pcapng": ng, "pcap.gz": zipped(old), "pcapng.gz": zipped(ng)}
}

func TestEachFormatIsReadFromAPipe(t *testing.T) {
	for name, data := range formats() {
		var told int64
		c, err := Read(iotest.OneByteReader(bytes.NewReader(data)), Options{Progress: func(n int64) { told = n }})
		require.NoError(t, err, name)
		assert.Equal(t, []string{invite, bye}, texts(c), name)
		assert.Equal(t, dawn, c.Trace.Epoch, name)
		assert.Empty(t, c.Warnings, name)
		assert.EqualValues(t, len(data), told, name)
	}
}

func TestAFileThatIsCutShortGivesWhatItHas(t *testing.T) {
	for name, data := range formats() {
		// One of these cuts falls between the last frame's header and its data.
		for cut := 30; cut <= len(udp(phone, proxy, 2, bye))+8; cut++ {
			c, err := Read(bytes.NewReader(data[:len(data)-cut]), Options{})
			require.NoError(t, err, "%s less %d", name, cut)
			require.Equal(t, []string{invite}, texts(c), "%s less %d", name, cut)
			require.True(t, c.CutShort, "%s less %d", name, cut)
			require.Equal(t, []string{"The file is cut short after frame 1. What comes before that has been read."}, c.Warnings)
		}
	}
}

func TestADamagedLengthDoesNotDrawTheFileIntoMemory(t *testing.T) {
	start := newFile().says(phone, proxy, bye).Bytes()
	block := "\x06\x00\x00\x00\xf0\xff\xff\x7f" + strings.Repeat("\x00", 12) + "\x00\x00\x00\x7f\x00\x00\x00\x7f"
	c, err := Read(io.MultiReader(bytes.NewReader(start), strings.NewReader(block), &repeated{data: make([]byte, 1<<16), times: 1 << 20}), Options{})
	require.NoError(t, err)
	assert.Equal(t, []string{bye}, texts(c))
	assert.Contains(t, c.Warnings[0], "damaged after frame 1 (a frame is longer than 16 MB)")
}

func TestAFailureOfTheSourceIsAnError(t *testing.T) {
	failure := errors.New("the disk is gone")
	_, err := Read(io.MultiReader(bytes.NewReader(formats()["pcap"]), iotest.ErrReader(failure)), Options{})
	assert.ErrorIs(t, err, failure)
}

func TestWhatIsNoCaptureIsNamed(t *testing.T) {
	for data, want := range map[string]string{
		"":                     "the file is empty",
		"PK\x03\x04":           "a zip archive; unpack it first",
		invite:                 "it is text",
		"\x00\x01\x02\x03":     "neither pcap nor pcapng",
		"\x1f\x8b\x00":         "gzipped, but cannot be unpacked",
		"\xd4\xc3\xb2\xa1\x02": "ends within its header",
		string(pcap()):         "the capture has no frames",
	} {
		_, err := Read(strings.NewReader(data), Options{})
		assert.ErrorContains(t, err, want)
	}
}

func TestACaptureWithoutSignallingSaysWhatItHolds(t *testing.T) {
	secure := netip.AddrPortFrom(proxy.Addr(), 5061)
	f := newFile(layers.LinkTypeRaw, layers.LinkTypeLinuxUSB).on(1, []byte("a mouse")).add(
		tcp(phone, secure, layers.TCP{Seq: 1}, "\x16\x03\x01\x00\x02hi"), tcp(phone, secure, layers.TCP{Seq: 8}, "more"),
		tcp(phone, secure, layers.TCP{Seq: 12}, "more"),
		ip(phone, proxy, 1, layers.IPProtocolESP, protect("aes-cbc", 9, 1, layers.IPProtocolUDP, bareUDP(phone, proxy, bye))),
		udp(core, netip.MustParseAddrPort("239.255.255.250:1900"), 1, "NOTIFY * HTTP/1.1\r\n\r\n"))
	_, err := Read(f, Options{})
	var empty *EmptyError
	require.ErrorAs(t, err, &empty)
	assert.ErrorContains(t, err, "in its 6 frames; it holds TLS (3), SSDP (1), encrypted ESP (1), link type 220 (1)")
	assert.ErrorContains(t, err, "TLS cannot be read in 1 place, first at frame 2")
	assert.Len(t, empty.Capture.Gaps, 2)
}

func TestTooMuchSignallingIsRefused(t *testing.T) {
	// An IAM is the cheapest message, and cheaper still where no other has the same bytes.
	message, f := bareIAM(1), newFile()
	for frame := range uint32(MaxMessages/1000 + 5) {
		var chunks [][]byte
		for tsn := range uint32(1000) {
			chunks = append(chunks, dataChunk(tsn, true, true, m3ua.Data{OPC: 1 + frame, DPC: 1 + tsn, ISUP: message}.Encode()))
		}
		f.after(2 * time.Minute).add(sctp(proxy, core, chunks...))
	}
	_, err := Read(f, Options{})
	require.ErrorIs(t, err, ErrTooMuch)
	assert.ErrorContains(t, err, "by frame 201; cut it into parts with editcap -c 100")
}

func TestMessagesAreInOrderOfTime(t *testing.T) {
	c := newFile().after(time.Second).says(phone, proxy, bye).after(-time.Second).says(phone, proxy, invite).read(t)
	assert.Equal(t, [][]int{{2}, {1}}, framesOf(c))
	assert.Equal(t, []time.Duration{0, time.Second}, each(c, func(m *Message) time.Duration { return m.Sent }))
}

func TestMalformedSIPIsKeptWithItsProblem(t *testing.T) {
	broken := []string{
		strings.Replace(bye, "SIP/2.0", "SIP/3.0", 1),
		strings.ReplaceAll(bye, "\r\n", "\n"),
		strings.Replace(bye, "From:", "a line without a colon\r\nFrom:", 1),
		strings.Replace(bye, "Content-Length: 0", "Content-Length: 99", 1),
		strings.Replace(bye, "sip:bob@example.com SIP", "<bob> SIP", 1),
	}
	for _, text := range broken {
		m := newFile().says(phone, proxy, text).read(t).Messages[0]
		assert.NotEmpty(t, m.Problem, text)
		assert.Equal(t, "one", m.Parsed.CallID(), text)
		assert.EqualValues(t, "BYE", m.Parsed.Method, text)
	}
}

// repeated is a long file that takes no memory.
type repeated struct {
	data      []byte
	times, at int
}

func (r *repeated) Read(p []byte) (int, error) {
	if r.times == 0 {
		return 0, io.EOF
	}
	n := copy(p, r.data[r.at:])
	if r.at += n; r.at == len(r.data) {
		r.at, r.times = 0, r.times-1
	}
	return n, nil
}

// FuzzRead holds the reader to its promises on any file.
func FuzzRead(f *testing.F) {
	for _, data := range formats() {
		f.Add(data)
	}
	f.Add(pcap(fuzzSeeds()...))
	f.Fuzz(func(t *testing.T, data []byte) { checkAnyFile(t, data) })
}

// FuzzFrames reaches the inner layers, which a mutation of the whole file seldom does.
func FuzzFrames(f *testing.F) {
	seeds := fuzzSeeds()
	for i := range len(seeds) - 2 {
		f.Add(seeds[i], seeds[i+1], seeds[i+2])
	}
	f.Fuzz(func(t *testing.T, a, b, c []byte) { checkAnyFile(t, pcap(a, b, c)) })
}

// The plainest damage is tried everywhere, without waiting for the fuzzer to find it.
func TestEveryFrameCutAndSpoiltAtEveryByte(t *testing.T) {
	for _, seed := range fuzzSeeds() {
		frames := [][]byte{udp(core, proxy, 1, challenge)}
		for at := range seed {
			frames = append(frames, seed[:at])
			for _, value := range []byte{0, seed[at] + 1, 0xff} {
				frames = append(frames, slices.Concat(seed[:at], []byte{value}, seed[at+1:]))
			}
		}
		checkAnyFile(t, pcap(frames...))
	}
}

func fuzzSeeds() [][]byte {
	seeds := [][]byte{
		udp(core, proxy, 1, challenge),
		ip(phone, proxy, 2, layers.IPProtocolESP, protect("aes-cbc", 9, 1, layers.IPProtocolUDP, bareUDP(phone, proxy, bye))),
		ip(phone, proxy, 3, layers.IPProtocolESP, protect("null", 8, 1, layers.IPProtocolTCP, bareTCP(phone, proxy, layers.TCP{}, bye))),
		udp(phone, proxy, 4, request("INVITE")), udp(proxy, core, 5, request("INVITE", "Call-ID: two")), udp(core, proxy, 6, response(200, "INVITE", "Call-ID: two")),
		sctp(proxy, core, dataChunk(1, true, false, vector[:40])), sctp(proxy, core, dataChunk(2, false, true, vector[40:]), dataChunk(3, true, true, iam(1))),
		sctp(proxy, core, dataChunk(4, true, true, m2pa(mtp3))), tcp(proxy, core, layers.TCP{}, string(vector)),
		unreachable(proxy, phone, 3, 3, udp(phone, proxy, 4, bye)), udp(phone, proxy, 0, rtp(1)), udp(phone, proxy, 0, rtp(2)),
	}
	for _, tunnel := range tunnels {
		seeds = append(seeds, tunnel.wrap(udp(phone, proxy, 1, bye)))
	}
	return slices.Concat(seeds, segments(1, bye+bye, 150), fragments(phone6, proxy6, 1, layers.IPProtocolUDP, bareUDP(phone6, proxy6, bye), 96))
}

func checkAnyFile(t *testing.T, data []byte) {
	c, err := Read(bytes.NewReader(data), Options{})
	if err != nil {
		return
	}
	for i, m := range c.Messages {
		require.Equal(t, i+1, m.ID)
		require.Equal(t, m.Protocol == SIP, m.Parsed != nil)
		require.Less(t, max(m.Source, m.Cause, m.Request, m.Repeats), m.ID)
		require.True(t, m.From != "" && m.To != "" && m.Sent >= 0 && m.Frame <= c.Frames)
	}
	page(t, c, false)
}
