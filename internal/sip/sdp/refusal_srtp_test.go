package sdp

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestARefusalBlamesSRTPOnlyIfAllAudioHasIt(t *testing.T) {
	for media, blamed := range map[string]bool{
		"m=audio 6 RTP/SAVP 0": true, "m=audio 6 UDP/TLS/RTP/SAVPF 0": true, "m=audio 6 RTP/SAVP 0|m=audio 0 RTP/AVP 0|m=video 8 RTP/AVP 31": true,
		"m=audio 6 RTP/AVP 3": false, "m=audio 6 RTP/SAVP 0|m=audio 8 RTP/AVP 3": false, "m=video 8 RTP/SAVP 31": false,
	} {
		_, err := newAgent(2, Config{}).Answer(body(head + media))
		require.ErrorIs(t, err, ErrNoCommonMedia, media)
		assert.Equal(t, blamed, strings.Contains(err.Error(), "only SRTP"), media)
	}
}
