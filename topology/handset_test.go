package topology_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/topology"
)

func TestHandsetErrorsNameTheirKey(t *testing.T) {
	for key, bad := range map[string]topology.Handset{
		"expires":            {Expires: -time.Second},
		"session_expires":    {SessionExpires: time.Minute},
		"answer_after":       {AnswerAfter: time.Second},
		"answer_privacy":     {AnswerPrivacy: "secret"},
		"connected_identity": {ConnectedIdentity: "bob"},
		"sqn":                {SQN: topology.Key{1}},
		"access":             {Access: "LTE, fast"},
		"feature_tags[1]":    {FeatureTags: []string{`+g.3gpp.accesstype="wlan"`, `a=", <sip:x>`}},
	} {
		_, err := topology.Build(topology.Default(), topology.WithHandset("bob", func(h *topology.Handset) { *h = bad }))
		assert.ErrorContains(t, err, "subscribers[1].handset."+key)
	}
}
