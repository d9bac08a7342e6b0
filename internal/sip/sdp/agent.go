package sdp

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"

	pion "github.com/pion/sdp/v3"

	"github.com/imsbox/imsbox/internal/sim/engine"
)

// Config describes the media that an Agent can handle.
type Config struct {
	// Endpoint is where the first stream arrives; each further one is 2 ports higher.
	Endpoint netip.AddrPort
	// SessionID goes into the o= line.
	SessionID uint64
	// Offers lists the speech codecs to offer. Default: MTSI.
	Offers []Codec
	// Accepts lists the speech codecs to accept. Default: AnySpeech.
	Accepts []Codec
	// Video adds a video stream to offers, and accepts one.
	Video bool
	// Preconditions uses RFC 3312 in offers, and in answers to offers that do.
	Preconditions bool
	// Sound is that of the agent's host. It goes before the order of the codecs.
	Sound engine.Sound
}

// Agent is one end of the offer/answer exchanges of one dialog (RFC 3264).
// Its methods never send: the caller carries the bodies in SIP messages.
type Agent struct {
	cfg      Config
	lines    []line // as last agreed
	offered  []line // awaiting an answer, or nil
	sent     Sequence
	local    *Session
	remote   *Session
	holding  bool
	reserved bool
	caller   bool                   // it made the first offer, and not in a response
	callee   bool                   // it has admitted an INVITE
	times    []pion.TimeDescription // the latest offer's, which cannot be negotiated (RFC 3264 6)
}

// NewAgent returns an agent that has exchanged nothing.
func NewAgent(cfg Config) *Agent {
	if cfg.Offers == nil {
		cfg.Offers = MTSI
	}
	if cfg.Sound != engine.NoSound {
		cfg.Offers = withG711First(cfg.Offers)
	}
	if cfg.Accepts == nil {
		cfg.Accepts = AnySpeech
	}
	return &Agent{cfg: cfg}
}

// Fork returns an independent copy, for each early dialog that one offer makes.
func (a *Agent) Fork() *Agent {
	c := *a // lines and descriptions are replaced, never edited
	return &c
}

// Offer returns an offer for the session as it should now be.
func (a *Agent) Offer() []byte {
	a.caller = a.caller || a.remote == nil && !a.callee
	lines := slices.Clone(a.lines)
	if !slices.ContainsFunc(lines, line.enabled) {
		lines = a.open(lines, Audio)
	}
	lines = a.applyVideo(lines)
	for i := range lines {
		l := &lines[i]
		l.direction = a.wish()
		if l.peerHolds {
			l.direction &^= SendOnly // TS 24.610 4.5.2.1
		}
		l.table = a.refreshed(l.table)
		l.stated = l.table.each(func(c *Precondition) {
			// A callee must hear of the caller's resources (RFC 3312 6). A caller does not ask (TS 24.229 6.1.2).
			if c.Confirm = Inactive; a.callee && a.remote == nil {
				c.Confirm = SendRecv &^ c.Scope.own()
			}
		})
		l.remember(l.codecs)
	}
	a.offered = lines
	return a.sent.Stamp(a.describe(lines))
}

// OfferAll is Offer for an INVITE that came without one. Another party may be
// behind it, so all codecs are offered and the peer's hold is forgotten
// (RFC 6337 5.2.5, 5.3).
func (a *Agent) OfferAll() []byte {
	a.lines = slices.Clone(a.lines)
	for i := range a.lines {
		if l := &a.lines[i]; l.enabled() {
			l.peerHolds, l.codecs = false, l.extend(l.codecs, a.codecsOf(l.kind))
		}
	}
	return a.Offer()
}

// Repeat returns an offer that changes nothing, not even the version
// (RFC 3264 8), or nil if no exchange is complete.
func (a *Agent) Repeat() []byte {
	if a.local == nil {
		return nil
	}
	a.offered = a.lines
	return a.sent.Stamp(a.local.Clone())
}

// Accept takes the answer to the last offer.
func (a *Agent) Accept(answer []byte) error {
	if a.offered == nil {
		return errors.New("an SDP answer came, but no offer is open")
	}
	lines := slices.Clone(a.offered)
	a.offered = nil
	remote, err := Parse(answer)
	if err != nil {
		return err
	}
	streams := remote.Streams()
	if len(streams) != len(lines) {
		return fmt.Errorf("the SDP answer has %d m-lines, the offer had %d", len(streams), len(lines))
	}
	wanted := slices.ContainsFunc(lines, line.enabled)
	for i, st := range streams {
		lines[i].accept(st)
	}
	if wanted && !slices.ContainsFunc(lines, line.enabled) {
		return ErrNoCommonMedia
	}
	a.agree(lines, remote)
	return nil
}

// Rollback forgets the open offer, after it was refused.
func (a *Agent) Rollback() { a.offered = nil }

// Answer returns the answer to an offer. On error the session stays as it was.
func (a *Agent) Answer(offer []byte) ([]byte, error) {
	remote, err := Parse(offer)
	if err != nil {
		return nil, err
	}
	streams := remote.Streams()
	if len(streams) < len(a.lines) {
		return nil, fmt.Errorf("%w: it has %d, and the session %d", errLostStreams, len(streams), len(a.lines))
	}
	lines := make([]line, len(streams))
	copy(lines, a.lines)
	for i, st := range streams {
		lines[i] = a.answerLine(i, st, lines[i])
	}
	// An offer may have no streams yet (RFC 3264 5), and a later one may remove them all (8.2).
	empty := len(streams) == 0 || a.remote != nil && !slices.ContainsFunc(streams, func(st Stream) bool { return !st.Disabled() })
	if !empty && !slices.ContainsFunc(lines, line.enabled) {
		return nil, unusable(streams)
	}
	if err := a.refuseUnknown(lines); err != nil {
		return nil, err
	}
	a.times = remote.desc.TimeDescriptions
	body := a.sent.Stamp(a.describe(lines))
	a.offered = nil
	a.agree(lines, remote)
	return body, nil
}

// Decline returns an answer that disables every stream, for an offer that must
// be answered although Answer has refused it. It is nil if the offer is not SDP.
func (a *Agent) Decline(offer []byte) []byte {
	remote, err := Parse(offer)
	if err != nil {
		return nil
	}
	s := a.describe(nil)
	s.Align(remote)
	s.desc.TimeDescriptions = remote.desc.TimeDescriptions
	for _, m := range s.desc.MediaDescriptions {
		m.ConnectionInformation = nil
	}
	return a.sent.Stamp(s)
}

func (a *Agent) agree(lines []line, remote *Session) {
	a.lines, a.local, a.remote = lines, a.sent.Last(), remote
	// A video stream that the peer refused or removed is not offered again unasked.
	if i := slices.IndexFunc(lines, func(l line) bool { return l.kind == Video }); i >= 0 {
		a.cfg.Video = a.cfg.Video && slices.ContainsFunc(lines[i:], line.isVideo)
	}
}

// Offering reports whether an offer awaits its answer.
func (a *Agent) Offering() bool { return a.offered != nil }

// Local returns our description from the last complete exchange, or nil.
// The caller must not change it.
func (a *Agent) Local() *Session { return a.local }

// Remote returns the peer's description from the last complete exchange, or nil.
// The caller must not change it.
func (a *Agent) Remote() *Session { return a.remote }

// Codec returns the speech codec agreed on, or the zero value.
func (a *Agent) Codec() Codec {
	for _, l := range a.lines {
		if l.kind == Audio && l.enabled() {
			return l.codecs[0]
		}
	}
	return Codec{}
}

// MustNarrow reports whether the last answer left several codecs on a stream,
// so that a new offer is to name one (TS 24.229 6.1.2).
func (a *Agent) MustNarrow() bool {
	return a.offered == nil && slices.ContainsFunc(a.lines, func(l line) bool { return l.enabled() && l.ambiguous })
}

// SetHold makes later offers and answers hold the call, or no longer.
func (a *Agent) SetHold(on bool) { a.holding = on }

// Holding reports what SetHold last set.
func (a *Agent) Holding() bool { return a.holding }

// HeldByPeer reports whether the peer has put the first stream in use on hold.
func (a *Agent) HeldByPeer() bool {
	i := slices.IndexFunc(a.lines, line.enabled)
	return i >= 0 && a.lines[i].peerHolds
}

// SetVideo makes later offers and answers include video, or no longer.
func (a *Agent) SetVideo(on bool) { a.cfg.Video = on }

func (a *Agent) wish() Direction {
	if a.holding {
		return SendOnly
	}
	return SendRecv
}
