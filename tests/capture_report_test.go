package tests

import (
	"bytes"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/files/capfile"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/view/capture"
	"github.com/imsbox/imsbox/internal/view/report"
)

// testCaptureReport shows a 401 with markup in it, from which a P-CSCF takes the keys.
func testCaptureReport(t *testing.T, open func(url string) page) {
	const key = "00112233445566778899aabbccddeeff"
	phone, pcscf, core := netip.MustParseAddrPort("192.0.2.7:5060"), netip.MustParseAddrPort("192.0.2.1:5060"), netip.MustParseAddrPort("192.0.2.2:5060")
	challenge := func(vias, keys string) []byte {
		return []byte("SIP/2.0 401 " + markup + "\r\nVia: " + vias + "SIP/2.0/UDP 192.0.2.7;branch=z9hG4bKu\r\nFrom: <sip:a@b>;tag=1\r\nTo: <sip:a@b>\r\n" +
			"Call-ID: c\r\nCSeq: 1 REGISTER\r\nWWW-Authenticate: Digest nonce=\"n\"" + keys + "\r\n\r\n")
	}
	var file, html bytes.Buffer
	require.NoError(t, capture.Write(&file, &trace.Trace{Packets: []*trace.Packet{
		{Src: phone, Dst: pcscf, Data: []byte("no signalling")},
		{Src: core, Dst: pcscf, Data: challenge("SIP/2.0/UDP 192.0.2.1;branch=z9hG4bKp, ", `, ck="`+key+`"`)},
		{Src: pcscf, Dst: phone, Sent: 300 * time.Millisecond, Data: challenge("", "")},
	}}))
	c, err := capfile.Read(&file, capfile.Options{Lanes: []capfile.Naming{{Target: "192.0.2.1", Role: trace.PCSCF}}})
	require.NoError(t, err)
	chart, err := report.Pack(c.View(nil, false), "")
	require.NoError(t, err)
	require.NoError(t, report.WriteCapture(&html, report.Capture{Name: markup, Notes: []string{markup}}, []report.Entry{
		{ID: "registration/1", Verdict: "failed", Reason: markup, Chart: chart}, {ID: "call/2", Verdict: "cancelled"},
	}))
	path := filepath.Join(t.TempDir(), "index.html")
	require.NoError(t, os.WriteFile(path, html.Bytes(), 0o600))

	p := open("file://" + filepath.ToSlash(path))
	p.await(".notes li", markup)
	p.await(".bar", markup)
	p.click(".failures a", "registration/1")
	p.await(".panel .failure", markup)
	p.await(".panel", "2 messages in 0.300 s.")
	assert.Equal(t, []string{"Frame", "2", "3"}, p.texts(".gutter > :first-child"))
	p.click(`[data-message="2"]`, "401")
	p.await(".panel", "What pcscf changed")
	p.await(".panel .line.removed", `ck="`+strings.Repeat("*", len(key))+`"`)
	p.await(".panel .line", markup)
	assert.Empty(t, p.texts("img"))
}
