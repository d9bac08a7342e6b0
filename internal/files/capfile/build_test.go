package capfile

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/des"
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
	"github.com/stretchr/testify/require"
)

// This file builds captures. gopacket writes the headers that it can, so that they are not our own reading.

var (
	phone  = netip.MustParseAddrPort("198.51.100.7:5060")
	proxy  = netip.MustParseAddrPort("192.0.2.1:5060")
	core   = netip.MustParseAddrPort("192.0.2.2:6060")
	phone6 = netip.MustParseAddrPort("[2001:db8::7]:15060")
	proxy6 = netip.MustParseAddrPort("[2001:db8::1]:25060")
	radio  = netip.MustParseAddrPort("203.0.113.1:2152")
	anchor = netip.MustParseAddrPort("203.0.113.2:2152")
	dawn   = time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)
)

// file is a pcapng file in the making. Each frame comes 10 ms after the last.
type file struct {
	bytes.Buffer
	w     *pcapgo.NgWriter
	links []layers.LinkType
	now   time.Duration
	snap  int
}

// newFile has an interface for each link type, or one for raw IP.
func newFile(links ...layers.LinkType) *file {
	f := &file{links: links}
	if len(links) == 0 {
		f.links = []layers.LinkType{layers.LinkTypeRaw}
	}
	f.w = must(pcapgo.NewNgWriter(f, f.links[0]))
	for _, link := range f.links[1:] {
		must(f.w.AddInterface(pcapgo.NgInterface{LinkType: link}))
	}
	return f
}

func (f *file) add(frames ...[]byte) *file { return f.on(0, frames...) }

func (f *file) on(iface int, frames ...[]byte) *file {
	for _, frame := range frames {
		info := gopacket.CaptureInfo{Timestamp: dawn.Add(f.now), Length: len(frame), InterfaceIndex: iface}
		if f.snap > 0 {
			frame = frame[:min(len(frame), f.snap)]
		}
		info.CaptureLength = len(frame)
		must(0, f.w.WritePacket(info, frame))
		f.now += 10 * time.Millisecond
	}
	must(0, f.w.Flush())
	return f
}

// after moves the next frame to so long after the last.
func (f *file) after(d time.Duration) *file {
	f.now += d - 10*time.Millisecond
	return f
}

// says adds a message over UDP.
func (f *file) says(src, dst netip.AddrPort, text string) *file {
	return f.add(udp(src, dst, uint16(f.Len()), text))
}

func (f *file) read(tb testing.TB, namings ...string) *Capture {
	tb.Helper()
	var o Options
	for _, text := range namings {
		o.Lanes = append(o.Lanes, must(ParseNaming(text)))
	}
	c, err := Read(bytes.NewReader(f.Bytes()), o)
	require.NoError(tb, err)
	return c
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func serialize(payload []byte, headers ...gopacket.SerializableLayer) []byte {
	buffer := gopacket.NewSerializeBufferExpectedSize(len(payload)+64, 0)
	must(0, gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true}, append(headers, gopacket.Payload(payload))...))
	return buffer.Bytes()
}

func ip(src, dst netip.AddrPort, id uint16, protocol layers.IPProtocol, payload []byte) []byte {
	if src.Addr().Is6() {
		return serialize(payload, &layers.IPv6{Version: 6, HopLimit: 64, NextHeader: protocol, SrcIP: src.Addr().AsSlice(), DstIP: dst.Addr().AsSlice()})
	}
	return serialize(payload, &layers.IPv4{Version: 4, TTL: 64, Id: id, Protocol: protocol, SrcIP: src.Addr().AsSlice(), DstIP: dst.Addr().AsSlice()})
}

// fragments cuts a payload into pieces of a size that is a multiple of 8.
func fragments(src, dst netip.AddrPort, id uint16, protocol layers.IPProtocol, payload []byte, size int) (all [][]byte) {
	for offset := 0; offset < len(payload); offset += size {
		piece, more := payload[offset:min(offset+size, len(payload))], offset+size < len(payload)
		if src.Addr().Is6() {
			header := &layers.IPv6Fragment{NextHeader: protocol, FragmentOffset: uint16(offset / 8), MoreFragments: more, Identification: uint32(id)}
			all = append(all, ip(src, dst, 0, layers.IPProtocolIPv6Fragment, serialize(piece, header)))
			continue
		}
		packet := ip(src, dst, id, protocol, piece)
		be.PutUint16(packet[6:], uint16(offset/8|points(more, 0x2000)))
		all = append(all, packet)
	}
	return all
}

func bareUDP[T string | []byte](src, dst netip.AddrPort, payload T) []byte {
	return serialize([]byte(payload), &layers.UDP{SrcPort: layers.UDPPort(src.Port()), DstPort: layers.UDPPort(dst.Port())})
}

func udp[T string | []byte](src, dst netip.AddrPort, id uint16, payload T) []byte {
	return ip(src, dst, id, layers.IPProtocolUDP, bareUDP(src, dst, payload))
}

func bareTCP(src, dst netip.AddrPort, header layers.TCP, payload string) []byte {
	header.SrcPort, header.DstPort = layers.TCPPort(src.Port()), layers.TCPPort(dst.Port())
	return serialize([]byte(payload), &header)
}

func tcp(src, dst netip.AddrPort, header layers.TCP, payload string) []byte {
	return ip(src, dst, 0, layers.IPProtocolTCP, bareTCP(src, dst, header, payload))
}

// segments cuts a stream from the phone to the proxy, whose first byte has the number seq.
func segments(seq uint32, stream string, size int) (all [][]byte) {
	for at := 0; at < len(stream); at += size {
		all = append(all, tcp(phone, proxy, layers.TCP{Seq: seq + uint32(at)}, stream[at:min(at+size, len(stream))]))
	}
	return all
}

func sctp(src, dst netip.AddrPort, chunks ...[]byte) []byte {
	header := &layers.SCTP{SrcPort: layers.SCTPPort(src.Port()), DstPort: layers.SCTPPort(dst.Port())}
	return ip(src, dst, 0, layers.IPProtocolSCTP, serialize(slices.Concat(chunks...), header))
}

func dataChunk(tsn uint32, first, last bool, payload []byte) []byte {
	c := be.AppendUint16([]byte{0, byte(points(first, 2) | points(last, 1))}, uint16(16+len(payload)))
	return slices.Concat(be.AppendUint32(c, tsn), make([]byte, 8), payload, make([]byte, -len(payload)&3))
}

func bareGTP(packet []byte) []byte {
	// The extension header is that of 5G.
	return bareUDP(radio, anchor, serialize(packet, &layers.GTPv1U{
		Version: 1, ProtocolType: 1, MessageType: 255, TEID: 7, GTPExtensionHeaders: []layers.GTPExtensionHeader{{Type: 0x85, Content: []byte{0x10, 1}}},
	}))
}

func gtp(packet []byte) []byte { return ip(radio, anchor, 0, layers.IPProtocolUDP, bareGTP(packet)) }

func ethernet(kind layers.EthernetType, payload []byte, tags ...gopacket.SerializableLayer) []byte {
	header := &layers.Ethernet{SrcMAC: net.HardwareAddr{2, 0, 0, 0, 0, 1}, DstMAC: net.HardwareAddr{2, 0, 0, 0, 0, 2}, EthernetType: kind}
	return serialize(payload, append([]gopacket.SerializableLayer{header}, tags...)...)
}

const (
	testCK = "0123456789abcdef"
	testIK = "fedcba9876543210"
)

// protect makes an ESP packet as TS 33.203 annex I keys it.
func protect(algorithm string, spi, number uint32, next layers.IPProtocol, payload []byte) []byte {
	header, icv := be.AppendUint32(be.AppendUint32(nil, spi), number), []byte("twelve bytes")
	padded := func(block int) []byte {
		plain := slices.Clone(payload)
		for (len(plain)+2)%block != 0 {
			plain = append(plain, byte(len(plain)-len(payload)+1))
		}
		return append(plain, byte(len(plain)-len(payload)), byte(next))
	}
	chained := func(block cipher.Block) []byte {
		iv, plain := []byte("some random text")[:block.BlockSize()], padded(block.BlockSize())
		cipher.NewCBCEncrypter(block, iv).CryptBlocks(plain, plain)
		return slices.Concat(header, iv, plain, icv)
	}
	switch algorithm {
	case "aes-cbc":
		return chained(must(aes.NewCipher([]byte(testCK))))
	case "des-ede3-cbc":
		return chained(must(des.NewTripleDESCipher([]byte(testCK + testCK[:8]))))
	case "aes-gcm":
		kdf := hmac.New(sha256.New, []byte(testCK+testIK))
		kdf.Write(slices.Concat([]byte{0x59}, []byte("AES_GCM_SALT"), []byte{0, 12}))
		iv := []byte("8 bytes.")
		return must(cipher.NewGCM(must(aes.NewCipher([]byte(testCK))))).Seal(slices.Concat(header, iv), slices.Concat(kdf.Sum(nil)[28:], iv), padded(4), header)
	case "aes-gmac":
		return slices.Concat(header, []byte("8 bytes."), padded(4), []byte("of sixteen bytes"))
	}
	return slices.Concat(header, padded(4), icv)
}

// message writes SIP. A line that is given takes the place of the usual one of its name,
// and what follows an empty one is the body.
func message(start, method string, lines ...string) string {
	body := ""
	if i := slices.Index(lines, ""); i >= 0 {
		lines, body = lines[:i], strings.Join(lines[i+1:], "\r\n")
	}
	head := []string{start}
	for _, usual := range []string{
		"Via: SIP/2.0/UDP 198.51.100.7:5060;branch=z9hG4bK" + method, "From: <sip:alice@example.com>;tag=a",
		"To: <sip:bob@example.com>", "Call-ID: one", "CSeq: 1 " + method,
	} {
		name, _, _ := strings.Cut(usual, " ")
		if !slices.ContainsFunc(lines, func(line string) bool { return strings.HasPrefix(line, name) }) {
			head = append(head, usual)
		}
	}
	return strings.Join(append(head, lines...), "\r\n") + fmt.Sprintf("\r\nContent-Length: %d\r\n\r\n", len(body)) + body
}

func request(method string, lines ...string) string {
	return message(method+" sip:bob@example.com SIP/2.0", method, lines...)
}

func response(status int, method string, lines ...string) string {
	return message(fmt.Sprintf("SIP/2.0 %d Reason", status), method, lines...)
}

func via(end netip.AddrPort, branch string) string {
	return fmt.Sprintf("Via: SIP/2.0/UDP %s;branch=z9hG4bK%s", end, branch)
}

var (
	invite    = request("INVITE", "Content-Type: application/sdp", "", "v=0", "c=IN IP4 198.51.100.7", "m=audio 4000 RTP/AVP 0", "a="+strings.Repeat("x", 1500))
	bye       = request("BYE")
	challenge = response(401, "REGISTER", via(proxy, "p"), via(phone, "REGISTER"),
		fmt.Sprintf(`WWW-Authenticate: Digest realm="example.com", nonce="bm9uY2U=", algorithm=AKAv1-MD5, ck="%x", ik="%x"`, testCK, testIK))
)

func each[T any](c *Capture, field func(*Message) T) (all []T) {
	for _, m := range c.Messages {
		all = append(all, field(m))
	}
	return all
}

func texts(c *Capture) []string { return each(c, func(m *Message) string { return string(m.Data) }) }

func framesOf(c *Capture) [][]int { return each(c, func(m *Message) []int { return m.Frames }) }
