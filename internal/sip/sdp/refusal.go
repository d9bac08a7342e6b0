package sdp

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/sip"
)

// ErrNoCommonMedia means that no stream of an offer or an answer can be used.
var ErrNoCommonMedia = errors.New("no media stream with a codec in common")

var (
	errLostStreams = errors.New("the SDP offer lacks m-lines of the session")
	errUnreliable  = errors.New("the INVITE requires preconditions, but does not support the reliable responses that they need")
)

// unusable says why no stream of an offer can be taken. A softphone that insists on SRTP usually has the right codecs.
func unusable(offered []Stream) error {
	audio := slices.DeleteFunc(slices.Clone(offered), func(st Stream) bool { return st.Kind() != Audio || st.Disabled() })
	if len(audio) == 0 || slices.ContainsFunc(audio, func(st Stream) bool { return !strings.Contains(st.Protocol(), "RTP/SAVP") }) {
		return ErrNoCommonMedia
	}
	return fmt.Errorf("%w: the offer has only SRTP, and the answerer only plain RTP", ErrNoCommonMedia)
}

// unknownError refuses an offer for a precondition of an unknown type.
type unknownError struct {
	kind string
	body []byte
}

func (e unknownError) Error() string {
	return "a mandatory precondition has the unknown type " + e.kind
}

// refuseUnknown returns an error if an answer would have a precondition that the agent cannot take part in.
func (a *Agent) refuseUnknown(lines []line) error {
	if !slices.ContainsFunc(lines, func(l line) bool { return slices.ContainsFunc(l.table, Precondition.unknown) }) {
		return nil
	}
	var err unknownError
	s := a.describe(lines)
	for i, st := range s.Streams() {
		st.Disable()
		for _, c := range lines[i].table {
			if c.unknown() {
				err.kind = c.Type
				st.AddAttribute("des", c.desire("unknown", c.mandatory()))
			}
		}
	}
	err.body = s.Bytes()
	return err
}

// Admit readies the agent of a callee for an initial INVITE, before its first offer
// or answer. It keeps to preconditions only if the caller supports them and reliable
// responses (RFC 3312 11). The error is for a caller that requires them without those.
func (a *Agent) Admit(invite *sip.Message) error {
	required := invite.HasToken("Require", "precondition")
	reliable := invite.HasToken("Supported", "100rel") || invite.HasToken("Require", "100rel")
	if required && !reliable {
		return errUnreliable
	}
	a.callee = true
	a.cfg.Preconditions = a.cfg.Preconditions && reliable && (required || invite.HasToken("Supported", "precondition"))
	return nil
}

// Refusal returns the arguments with which to reject a request, for an error of Admit or Answer.
func (a *Agent) Refusal(err error) (status int, clause, why string, edit sip.Edit) {
	var unknown unknownError
	switch why = err.Error(); {
	case errors.As(err, &unknown):
		return 580, "RFC 3312 9", why, sip.WithSDP(unknown.body)
	case errors.Is(err, errUnreliable):
		return 421, "RFC 3312 11", why, sip.With("Require", "100rel")
	case errors.Is(err, ErrNoCommonMedia):
		return 488, "RFC 3264 6", why, sip.WithSDP(a.Capabilities())
	case errors.Is(err, errLostStreams):
		return 488, "RFC 3264 8", why, sip.WithSDP(nil)
	}
	return 400, "RFC 3264 6", why, sip.WithSDP(nil)
}

// Retry returns the agent for a new INVITE after a 488, whose body says what is
// allowed. It offers only that, in that order (TS 24.229 6.1.2). It is nil if no
// speech codec is left, or if the offer would be the same again.
func (a *Agent) Retry(allowed []byte) *Agent {
	s, err := Parse(allowed)
	if err != nil {
		return nil
	}
	cfg := a.cfg
	cfg.Offers, cfg.Video, cfg.Sound = nil, false, engine.NoSound
	for _, st := range s.Streams() {
		for _, c := range st.Codecs() {
			cfg.Video = cfg.Video || a.cfg.Video && st.Kind() == Video && c.Is(H264)
			if i := slices.IndexFunc(a.cfg.Accepts, c.Is); i >= 0 && st.Kind() == Audio && !slices.ContainsFunc(cfg.Offers, c.Is) {
				cfg.Offers = append(cfg.Offers, a.cfg.Accepts[i].bound(c))
			}
		}
	}
	covered := !slices.ContainsFunc(a.cfg.Offers, func(c Codec) bool { return !slices.Contains(cfg.Offers, c) })
	if cfg.Offers == nil || covered && cfg.Video == a.cfg.Video {
		return nil
	}
	cfg.Accepts = cfg.Offers // so that the next 488 can only narrow it further
	return NewAgent(cfg)
}
