package capfile

import (
	"bytes"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/view/capture"
	"github.com/imsbox/imsbox/internal/view/ladder"
)

func arrows(c *Capture) []string {
	return each(c, func(m *Message) string { return m.From + ">" + m.To })
}

func sources(c *Capture) []int { return each(c, func(m *Message) int { return m.Source }) }

func calls(c *Capture) []int { return each(c, func(m *Message) int { return m.Call }) }

func lab(port uint16) netip.AddrPort { return netip.AddrPortFrom(proxy.Addr(), port) }

// oneHost has a whole core on one address. Its P-CSCF sends from another port than it listens on.
func oneHost() *file {
	ue, p, i := via(phone, "u"), via(lab(5060), "p"), via(lab(4060), "i")
	const access, path = "P-Access-Network-Info: 3GPP-E-UTRAN-FDD", "Path: <sip:192.0.2.1;lr>"
	return newFile().
		says(phone, lab(5060), request("REGISTER", ue, access)).
		says(lab(40000), lab(4060), request("REGISTER", p, ue, path)).
		says(lab(4060), lab(6060), request("REGISTER", i, p, ue, path)).
		says(lab(6060), lab(4060), response(200, "REGISTER", i, p, ue)).
		says(lab(4060), lab(5060), response(200, "REGISTER", p, ue)).
		says(lab(5060), phone, response(200, "REGISTER", ue))
}

func TestACoreOnOneAddress(t *testing.T) {
	c := oneHost().read(t)
	assert.Equal(t, []string{"ue1>pcscf", "pcscf>icscf", "icscf>scscf", "scscf>icscf", "icscf>pcscf", "pcscf>ue1"}, arrows(c))
	assert.Equal(t, []int{0, 1, 2, 0, 4, 5}, sources(c))
	assert.Equal(t, []int{0, 0, 0, 3, 2, 1}, each(c, func(m *Message) int { return m.Request }))
	assert.Equal(t, Lane{"pcscf", trace.PCSCF, []netip.AddrPort{lab(5060), lab(40000)}, "a UE registers through it"}, c.Lanes[1])
}

func TestTheUserCorrectsTheLanes(t *testing.T) {
	for _, c := range []struct {
		namings []string
		want    []string
	}{
		{[]string{"ue1=alice"}, []string{"alice>pcscf", "pcscf>icscf", "icscf>scscf"}},
		{[]string{"192.0.2.1:6060=AS"}, []string{"ue1>pcscf", "pcscf>icscf", "icscf>as"}},
		{[]string{"icscf=atcf:edge"}, []string{"ue1>pcscf", "pcscf>edge", "edge>scscf"}},
		{[]string{"icscf=home", "scscf=home"}, []string{"ue1>pcscf", "pcscf>home", "home>home"}},
		{[]string{"192.0.2.1:6060=S-CSCF", "192.0.2.1=box"}, []string{"ue1>box", "box>box", "box>scscf"}},
		{[]string{"192.0.2.1:5060=in", "192.0.2.1:40000=out"}, []string{"ue1>in", "out>icscf", "icscf>scscf"}},
	} {
		assert.Equal(t, c.want, arrows(oneHost().read(t, c.namings...))[:3], c.namings)
	}
	assert.Equal(t, trace.UE, oneHost().read(t, "ue1=alice").Lanes[0].Role)

	_, err := Read(oneHost(), Options{Lanes: []Naming{{Target: "192.0.2.9", Role: trace.AS}}})
	assert.ErrorContains(t, err, `no lane is named "192.0.2.9" or has that address; the lanes are ue1 (198.51.100.7:5060), pcscf (192.0.2.1:5060)`)
	for text, want := range map[string]string{"x": "want ADDRESS=ROLE", "x=": "want", "x=boss:y": "not one of the roles", "x=<b>": "a name begins", "x=AS:": "a name begins"} {
		_, err := ParseNaming(text)
		assert.ErrorContains(t, err, want, text)
	}
}

func TestPhonesBehindOneNATStayApart(t *testing.T) {
	nat := func(port uint16) netip.AddrPort { return netip.AddrPortFrom(radio.Addr(), port) }
	c := newFile().
		says(nat(1001), proxy, request("REGISTER", "Via: SIP/2.0/UDP 10.0.0.1:5060;branch=z9hG4bK1")).
		says(nat(1002), proxy, request("REGISTER", "Via: SIP/2.0/UDP 10.0.0.2:5060;branch=z9hG4bK2", "To: <sip:carol@example.com>")).
		says(nat(1003), proxy, request("INVITE", "Via: SIP/2.0/UDP 10.0.0.1:5060;branch=z9hG4bK3")).read(t)
	assert.Equal(t, []string{"ue1>registrar", "ue2>registrar", "ue1>registrar"}, arrows(c))
}

func TestTheBoxNamesTheLanesOfItsOwnCapture(t *testing.T) {
	var out bytes.Buffer
	require.NoError(t, capture.Write(&out, &trace.Trace{
		Epoch:   dawn,
		Nodes:   []trace.Node{{Name: "alice", Role: trace.MSC, Addr: phone.Addr()}, {Name: "\x1b[2J", Role: trace.AS, Addr: proxy.Addr()}},
		Packets: []*trace.Packet{{Src: phone, Dst: proxy, Data: []byte(bye)}},
	}))
	c := must(Read(&out, Options{}))
	assert.Equal(t, []string{"alice>node1"}, arrows(c))
	assert.Equal(t, trace.MSC, c.Lanes[0].Role)
}

// leg returns the lines of a request, or its response, that a B2BUA sends in a dialog of its own.
func leg(callID, branch string, more ...string) []string {
	return append([]string{via(proxy, branch), "Call-ID: " + callID}, more...)
}

func TestACallThroughAB2BUA(t *testing.T) {
	const answered = "To: <sip:bob@example.com>;tag=b"
	c := newFile().
		says(phone, proxy, invite).
		says(proxy, core, request("INVITE", leg("two", "1")...)).
		says(core, proxy, response(200, "INVITE", leg("two", "1", answered)...)).
		says(proxy, phone, message("SIP/2.0 200 In other words", "INVITE", answered)).
		after(time.Minute).
		says(phone, proxy, request("BYE", answered)).
		says(proxy, phone, response(200, "BYE", answered)).
		says(proxy, core, request("BYE", leg("two", "2", answered)...)).
		says(core, proxy, response(200, "BYE", leg("two", "2", answered)...)).
		says(proxy, core, request("INVITE", leg("three", "3")...)).read(t)
	assert.Equal(t, []int{0, 1, 0, 3, 0, 0, 5, 0, 0}, sources(c))
	assert.Equal(t, []int{1, 1, 1, 1, 1, 1, 1, 1, 2}, calls(c))
	assert.Equal(t, "ue1>b2bua", arrows(c)[0])
	assert.Equal(t, 3, ladder.New(c.View(nil, false), "").Rows[3].Source)
}

func TestCallsThatCrossInAB2BUA(t *testing.T) {
	dial := func(number string, lines ...string) string {
		return message("INVITE sip:"+number+"@example.com SIP/2.0", "INVITE", append(lines, "To: <sip:"+number+"@example.com>")...)
	}
	c := newFile().
		says(phone, proxy, dial("03035550100", via(phone, "1"), "Call-ID: a")).
		says(phone, proxy, dial("03035550199", via(phone, "2"), "Call-ID: b")).
		says(proxy, core, dial("+13035550199", leg("c", "3")...)).
		says(proxy, core, dial("+13035550100", leg("d", "4")...)).
		says(proxy, core, dial("+12025550123", leg("e", "5", "From: <sip:carol@example.com>;tag=c")...)).read(t)
	assert.Equal(t, []int{1, 2, 2, 1, 3}, calls(c))
}

func TestAB2BUAWithAnAddressOnEachSide(t *testing.T) {
	f := newFile().says(phone, proxy, invite).says(anchor, core, request("INVITE", via(anchor, "1"), "Call-ID: two"))
	assert.Equal(t, []int{1, 1}, calls(f.read(t)))
	assert.Equal(t, []int{0, 0}, sources(f.read(t)), "nothing says that one node did both")
	assert.Equal(t, []int{0, 1}, sources(f.read(t, "192.0.2.1=sbc", "203.0.113.2=sbc")))
}

func TestACallThroughAnMGCF(t *testing.T) {
	c := newFile().
		says(phone, proxy, message("INVITE tel:+13035550100 SIP/2.0", "INVITE")).
		add(sctp(lab(2905), core, dataChunk(1, true, true, iam(1)))).
		after(time.Minute).add(sctp(core, lab(2905), dataChunk(1, true, true, iam(2)))).read(t)
	assert.Equal(t, []string{"ue1>mgcf", "mgcf>pstn", "pstn>mgcf"}, arrows(c))
	assert.Equal(t, []int{1, 1, 2}, calls(c))
	assert.Equal(t, 1, c.Messages[1].Cause)
}

func TestAPhonesFurtherBearerKeepsItsName(t *testing.T) {
	nodes := ownNames("imsbox", "198.19.255.1 alice+sos (UE)\n198.19.255.2 +sos (UE)")
	assert.Len(t, nodes, 1)
	assert.Equal(t, "alice+sos", nodes[netip.MustParseAddr("198.19.255.1")].Name)
}
