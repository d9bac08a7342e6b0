package atcf

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/internal/sip/sessiontimer"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// callPrefix begins the user part of the Record-Route that names a call.
const callPrefix = "call-"

// call is what the ATCF knows of one access leg of a call.
type call struct {
	atcf  *atcf
	token string
	path  *path
	cs    bool
	// id is the dialog with the SCC AS, as seen from the served user's side.
	id sip.DialogID
	// accessID is the dialog as the served user's side has it, where the ATCF has made the two differ.
	accessID sip.DialogID
	// offered is the SCC AS's URI for a second call, which it has offered in this one.
	offered sip.URI
	caller  side
	media   *context // nil if speech does not pass through the gateway

	// said is each side's latest description, as it came.
	said [2]*sdp.Session
	// forks has the answer in each early dialog of an outgoing call, by tag.
	forks map[string]*sdp.Session
	// left has the tags of the early dialogs that a BYE has ended. A 2xx may cross it (RFC 5407 3.1.3).
	left []string
	// party is the latest message from the core that tells who the other end is.
	party     *sip.Message
	confirmed bool
	// superseded is set while another leg has taken the call over.
	superseded bool
	// leaving is set while a BYE waits for its response.
	leaving       bool
	hold, ackWait *engine.Timer
	watch         sessiontimer.Watch
}

// anchor stays in the dialog of an INVITE from or to a served user (TS 24.237 7.5.2, 8.4.2).
func (a *atcf) anchor(r *proxy.Request) {
	var p *path
	caller, cs, clause := access, false, "TS 24.237 7.5.2"
	switch ext, _ := continuity.Read[continuity.Ext](r.Message); {
	case r.Own.User == management && ext.Setup != nil:
		r.DelPart(continuity.TypeExt)
		if p, cs = a.subscriber(sip.Address{URI: ext.Setup.CMSISDN}), true; ext.Setup.Role == continuity.Receiver {
			caller = core
		}
	case r.Own.User == originating:
		p = a.sender(r.Message)
	default:
		p, caller = a.path(func(p *path) bool { return p.token == r.Own.User }), core
	}
	a.translate(r.Message)
	if caller == core {
		clause = "TS 24.237 8.4.2"
	}
	if p == nil || p.cMSISDN.IsZero() {
		a.Why(clause, "no SCC AS has said that this user's calls can be handed over: not anchored")
		r.Forward()
		return
	}
	if ussd.Begins(r.Message) {
		a.Why("TS 24.390 4.5.2", "a USSD dialogue has no media: not anchored")
		r.Forward()
		return
	}
	a.stayIn(r, a.newCall(p, cs, caller), clause)
}

func (a *atcf) newCall(p *path, cs bool, caller side) *call {
	a.serial++
	c := &call{atcf: a, token: callPrefix + strconv.Itoa(a.serial), path: p, cs: cs, caller: caller}
	a.calls[c.token] = c
	return c
}

// use has the call's speech pass through a context, which may be nil.
func (c *call) use(media *context) {
	if c.media = media; media != nil {
		media.owner = c
		media.users++
	}
}

// stayIn forwards the INVITE of a new call, and follows what comes of it.
func (a *atcf) stayIn(r *proxy.Request, c *call, clause string) {
	if a.config.Anchors {
		c.use(a.gateway.open())
	}
	if c.media != nil {
		a.Why(clause, "anchored the speech in the gateway, ready for a handover")
	} else {
		a.Why(clause, "staying in the dialog for a handover, without anchoring the speech")
	}
	c.id = sip.DialogID{CallID: r.CallID(), LocalTag: r.FromTag()}
	if c.caller == core {
		c.id, c.party = c.id.Reverse(), r.Tx.Request
	}
	c.pass(r.Message, c.caller)
	r.RecordRoute(a.URI(c.token))
	r.OnResponse, r.Passes503 = c.watching(r, c.responded), c.caller == core // The SCC AS acts on it (TS 24.237 10.3.6).
	if r.Forward(); r.Tx.Done() {
		c.end()
	}
}

// watching has the responses to a request keep the session timer, so that a call whose ends have crashed is forgotten.
func (c *call) watching(r *proxy.Request, next func(*sip.Message)) func(*sip.Message) {
	return func(res *sip.Message) {
		if next(res); c.atcf.calls[c.token] == c {
			c.watch.See(c.atcf.Host, r.Tx.Request, res, c.end)
		}
	}
}

// responded takes a response to the call's first INVITE.
func (c *call) responded(res *sip.Message) {
	tag := res.ToTag()
	switch {
	case c.confirmed || tag == "":
	case res.IsFailure():
		c.end()
		return
	case res.Status == 199:
		c.forkEnded(tag)
		return
	case c.caller == core:
		c.id.LocalTag = tag
	default:
		c.id.RemoteTag, c.party = tag, res.Clone()
		if answer := c.forks[tag]; answer != nil {
			c.hear(answer, core)
		}
	}
	c.pass(res, c.caller.other())
	if res.IsSuccess() && !c.confirmed && slices.Contains(c.left, tag) {
		c.end()
	} else if res.IsSuccess() && !c.confirmed {
		c.confirmed, c.forks = true, nil
		// By then the callee has hung up (RFC 3261 13.3.1.4), or else has crashed.
		c.ackWait = c.atcf.After(2*c.atcf.Timers().Timeout(), "ACK wait", c.end)
	}
}

// forkEnded turns from an early dialog that is over to one that is left (RFC 6228).
func (c *call) forkEnded(tag string) {
	if delete(c.forks, tag); c.caller == access && c.id.RemoteTag == tag && len(c.forks) > 0 {
		c.id.RemoteTag = slices.Min(slices.Collect(maps.Keys(c.forks)))
		c.hear(c.forks[c.id.RemoteTag], core)
	}
}

// inDialog proxies a request in a dialog. A call that the ATCF has lost in a restart has
// lost its speech too, so its next refresh is refused, which ends it (RFC 4028 10).
func (a *atcf) inDialog(r *proxy.Request) {
	switch c := a.calls[r.Own.User]; {
	case c != nil && (r.CallID() == c.id.CallID || r.CallID() == c.accessID.CallID):
		c.follow(r)
	case a.config.Anchors && strings.HasPrefix(r.Own.User, callPrefix) && (r.Method == sip.INVITE || r.Method == sip.UPDATE):
		r.Reject(481, "RFC 3261 12.2.2", "the ATCF does not know the call, so its gateway carries no speech for it")
		return
	}
	r.Forward()
}

// follow keeps up with a request that is proxied in the call's dialog.
func (c *call) follow(r *proxy.Request) {
	from := core
	if r.FromTag() == c.id.LocalTag {
		from = access
	}
	if from == c.caller {
		c.ackWait.Stop()
	}
	if r.OnResponse = c.exchange(r.Message, from); c.confirmed {
		r.OnResponse = c.watching(r, r.OnResponse)
	}
	switch {
	case r.Method != sip.BYE:
	case !c.confirmed:
		c.left = append(c.left, r.ToTag())
	case from == access && continuity.BearerLost.In(r.Message) && !c.superseded && !c.hold.Running():
		c.atcf.Why("TS 24.237 12.7.2.3", "the UE has lost its bearer: keeping the call for a handover that may be late")
		c.hold = c.atcf.ServiceTimer(c.atcf.config.Hold, "call hold", c.end)
	default:
		c.leave(r)
	}
}

// leave follows a BYE, whose sender has left the session (RFC 3261 15.1.1). Its final response ends the
// call, as at the CSCFs, unless it asks for the BYE in another form: the other end is then still there.
func (c *call) leave(bye *proxy.Request) {
	c.leaving = true
	bye.Watch = func(res *sip.Message) {
		if stack.Correctable(res.Status) {
			c.leaving = false
		} else if !res.IsProvisional() {
			c.end()
		}
	}
}

func (c *call) end() {
	if c.atcf.calls[c.token] == c {
		delete(c.atcf.calls, c.token)
		c.hold.Stop()
		c.ackWait.Stop()
		c.watch.Stop()
		c.atcf.gateway.leave(c.media)
	}
}

func (c *call) rank() continuity.Rank {
	_, hasSpeech := c.said[access].Stream(sdp.Audio)
	switch {
	case !hasSpeech || c.superseded || c.leaving || c.party == nil || !continuity.Caps(c.party).Has(continuity.SRVCC):
		return continuity.Unmovable
	case !c.confirmed:
		return continuity.Unanswered
	case continuity.IsActive(c.said[access]):
		return continuity.Active
	}
	return continuity.OnHold
}
