package explain

import (
	"bytes"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/testkit/need"
	"github.com/imsbox/imsbox/topology"
)

// emergencies has alice sent to register by a 380, called back, and then bob call without a registration.
func emergencies(tb testing.TB) *recording {
	return record(tb, func(box *imsbox.Box) {
		alice := box.UE("alice")
		call := alice.Call("112")
		call.ExpectAnswer()
		call.HangUp()
		back := box.AnsweringPoint("psap").CallBack("alice")
		alice.ExpectCall().Answer()
		back.HangUp()
		call = box.OfflineUE("bob").CallPlain("911")
		box.AnsweringPoint("psap").ExpectCall().Answer()
		call.HangUp()
	}, topology.WithEmergency(func(e *topology.Emergency) { e.Policy = topology.RegisterForEmergency }), topology.WithHandset("alice", func(h *topology.Handset) {
		h.Emergency, h.Position = topology.EmergencyUnaware, &topology.Position{Latitude: 1.5, Longitude: -2}
	}))
}

func TestEmergenciesAreToldApart(t *testing.T) {
	result := emergencies(t).bare().explain(t)
	assert.Empty(t, result.Findings)
	var got []string
	for _, p := range result.Procedures {
		if strings.HasPrefix(p.Detail, forEmergency) {
			got = append(got, string(p.Kind)+", "+p.Detail+": "+string(p.Outcome))
		}
	}
	assert.Equal(t, []string{
		"call, emergency: failed", "registration, emergency: succeeded", "call, emergency: succeeded", "call, emergency call back: succeeded", "call, emergency: succeeded",
	}, got)
	text := strings.Join(strings.Fields(printed(result)), " ")
	for _, want := range []string{
		"tells the phone to make an emergency registration", "gives it to psap: position 1.5 -2; cell 0010100010000001.",
		"dialled tel:911 as an ordinary number, and pcscf made it urn:service:sos", "so there can be no call back",
	} {
		assert.Contains(t, text, want)
	}
	roles := map[trace.Role]int{}
	for _, lane := range result.Capture.Lanes {
		roles[lane.Role]++
	}
	assert.Equal(t, []int{1, 1, 1, 1}, []int{roles[trace.ECSCF], roles[trace.PSAP], roles[trace.PCSCF], roles[trace.ICSCF]}, text)
}

func TestTsharkReadsEmergencyCallsWithoutComplaint(t *testing.T) {
	cmd := exec.Command(need.Tool(t, "tshark"), "-r", "-", "-T", "fields", "-e", "_ws.malformed", "-e", "_ws.expert.severity",
		"-e", "sip.r-uri", "-e", "xml.cdata", "-e", "diameter.Service-URN")
	cmd.Stdin = bytes.NewReader(emergencies(t).file(t))
	out, err := cmd.Output()
	require.NoError(t, err)
	for _, want := range []string{"urn:service:sos", "1.5 -2", "emergency-registration"} {
		assert.Contains(t, string(out), want)
	}
	const comment = "1048576" // the severity of a node's reasons
	for line := range strings.Lines(string(out)) {
		fields := strings.Split(line, "\t")
		assert.Empty(t, fields[0]+strings.Trim(strings.ReplaceAll(fields[1], comment, ""), ","), line)
	}
}
