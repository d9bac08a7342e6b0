package cx

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/sip"
)

// TS 29.228 6.1.2.1, by the numbers of TS 29.229 6.3.15
func TestTheStateInWhichAnAssignmentLeavesAUser(t *testing.T) {
	for want, assignments := range map[State][]Assignment{Registered: {1, 2}, Unregistered: {3, 6, 7}, NotRegistered: {4, 5, 8, 11}, "": {0, 9, 10, 12}} {
		for _, a := range assignments {
			assert.Equal(t, want, a.State(), a)
		}
	}
}

func TestAPreferredSCSCFBeatsAllOptionalCapabilities(t *testing.T) {
	needs := Capabilities{Optional: []int{1, 2}, Preferred: []string{"b"}}
	assert.Equal(t, "b", needs.Choose([]SCSCF{{"a", []int{1, 2}}, {Host: "b"}}))
}

func TestADerivedPrivateIdentityIsTheURIWithoutItsTrimmings(t *testing.T) {
	assert.Equal(t, "bob@home", DerivedPrivate(sip.MustParseURI("sip:bob@home:5060;x")))
	assert.Equal(t, "+1202", DerivedPrivate(sip.Tel("+1202")))
}

func TestALoginIsThePrivateIdentityOrTheName(t *testing.T) {
	for login, want := range map[string]bool{"002@home": true, "bob": true, "bob@anywhere": true, "002": false, "alice@home": false} {
		assert.Equal(t, want, plain().HasLogin(login), login)
	}
}

// TS 29.228 annex F
func TestWhatACriterionSeesOfARequestURI(t *testing.T) {
	for uri, want := range map[string]string{"sip:bob@home;x": "home", "sips:bob@home:1": "home:1", "tel:+1202;cic=1": "+1202;cic=1", "urn:service:sos": ""} {
		assert.Equal(t, want, TriggerText(sip.MustParseURI(uri)))
	}
}

func TestATemporaryGRUUNamesItsSCSCF(t *testing.T) {
	// The CRC-32 of "123456789" is the algorithm's check value, 0xcbf43926.
	assert.Equal(t, "tgruu.35v8e96.", GRUUPrefix("123456789"))
	for uri, want := range map[string][2]string{"sip:tgruu.a.b@home;gr": {"tgruu.a.", "b"}, "sip:tgruu.a.b@home": {}, "sip:bob.a@home;gr": {}} {
		prefix, token := SplitGRUU(sip.MustParseURI(uri))
		assert.Equal(t, want, [2]string{prefix, token})
	}
}
