package explain

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/reason"
	"github.com/imsbox/imsbox/sip"
)

// refusal explains a failure that a hop's receiver gave of its own accord. The surest
// evidence comes first: Diameter, then the messages' content, then the words of the
// response, and last its status.
func (a *analysis) refusal(p *Procedure, h *hop) *Cause {
	res := h.final
	c := otherRefusal.at(res, h.to, "%s refused the %s with %s%s.", h.to, h.method, name(res), warningOf(res.Parsed)).quoting(res)
	if isChallenge(h.status()) {
		return a.challenged(p, h, c)
	}
	if alternativeService(h, c) != nil {
		return c
	}
	if q := a.queryFailure(p, h, res.Sent, true); q != nil {
		q.What += " " + c.What
		// An S-CSCF asks for the profile only once the user has proved who they are.
		if q.kind == hssError && find(a.queriesOf(p), (*query).isAssignment) == nil {
			return cmp.Or(a.authentication(p, h, q), q)
		}
		return q
	}
	if found := a.fromContent(p, h, c); found != nil {
		return found
	}
	if c.kind = cmp.Or(kindOfWords(res.Parsed), kindOfCodes(res.Parsed)); c.kind == nil {
		c.kind, c.Likely = a.kindOfStatus(p, h)
	}
	switch {
	case c.kind == unknownUser && p.Kind != Registration:
		c.kind = unknownCallee
	case c.kind == ueSilent:
		c.Likely = true
		c.because("Kamailio's I-CSCF says this after a timeout of the callee's S-CSCF, which has usually waited for the phone.")
	case c.kind == callerGaveUp && last(p.attempts).cancel == nil:
		c.kind, c.Likely = otherRefusal, true
		c.because("The capture has no CANCEL from the caller. Either it missed that, or a node of the network ended the call.")
	}
	if a.addDetail(c, h); !res.Parsed.Has("Warning") {
		a.atEdge(c, h)
	}
	if slices.Contains([]*kind{unresolvable, timedOut, noSCSCF, serverError, unavailable}, c.kind) {
		return a.unresolved(h, res.Sent, c)
	}
	return c
}

// warningOf returns the end of a sentence that quotes a response's Warning, or "".
func warningOf(res *sip.Message) string {
	warning := res.Get("Warning")
	_, text, quoted := strings.Cut(warning, `"`)
	// 392 is the code under which one family of proxies adds debugging data to everything.
	if !quoted || strings.HasPrefix(warning, "392 ") {
		return ""
	}
	return `, saying "` + safe(strings.TrimSuffix(text, `"`)) + `"`
}

// fromContent returns the cause if the messages themselves show it, or else nil.
func (a *analysis) fromContent(p *Procedure, h *hop, c *Cause) *Cause {
	status := h.status()
	if status >= 500 || status == 408 || status == 477 || status == 480 || status == 430 {
		if below := a.blocked(h.to, h.first, h.final.Sent); below != nil {
			return below.because("%s", c.What)
		}
	}
	if rel := a.releaseOf(p, h); rel != nil {
		return rel.because("%s", c.What)
	}
	switch {
	case status == 580 && h.initial():
		return a.noBearer(p, h, c)
	case h.method == sip.INVITE && h.initial() && (status >= 500 && status < 600 || status == 408) && h.response(180) == nil:
		if early := a.brokenEarly(p, h.final); early != nil {
			return early.because("%s", c.What)
		}
	}
	return cmp.Or(a.agreement(p, h, c), a.authentication(p, h, c))
}

// phrases are what the open cores say in a reason phrase or a Warning, the narrowest first.
var phrases = []struct {
	words *regexp.Regexp
	kind  *kind
}{
	{words(`identit(y|ies) (mismatch|do ?n.t match|do not match)|does not belong to the user|another private identity`), identityMismatch},
	{words(`user unknown|unknown (user|subscriber)`), unknownUser},
	{words(`roaming not allowed`), roamingBarred},
	{words(`authorization rejected`), authorizationRejected},
	{words(`scheme (unsupported|not supported)`), schemeUnsupported},
	{words(`(diameter|cx) .*(failed|time)|\b(uar|mar|sar) failed|error retrieving av|via cdp`), hssSilent},
	{words(`unable to comply|no authentication vectors|missing avp|hss responded|response code from`), hssError},
	{words(`private id.* (not found|missing)`), noPrivateIdentity},
	{words(`lir select next`), ueSilent},
	{words(`list of s-cscfs|select (next )?s-?cscf|scscf select|forwarding to(wards)? (next )?s-?cscf`), noSCSCF},
	{words(`domain not served|home domain|relay(ing)? (denied|forbidden)|not relaying`), wrongDomain},
	{words(`register first|no ue is registered`), senderNotRegistered},
	{words(`service.routes?\b`), wrongRoute},
	{words(`outside dialog`), dialogUnknown},
	{words(`\bas contacting failed`), serverSilent},
	{words(`ipsec failed`), ipsecFailed},
	{words(`bearer.*(lost|loss)|(lost|loss).*bearer`), bearerLost},
	{words(`\bqos\b`), policyRefused},
	{words(`\bbarr(ed|ing)\b`), barred},
	{words(`not found on this s-cscf|identity not registered`), calleeNotRegistered},
	{words(`unresolvable|\bdns\b|no network has the domain`), unresolvable},
	{words(`sending to next hop|connection has closed`), connectionFailed},
	{words(`trust domain|giba failed`), forbidden},
	{words(`charging|rating failed|credit|funds`), noCredit},
}

func words(pattern string) *regexp.Regexp { return regexp.MustCompile("(?i)" + pattern) }

// said returns all the words in a response that are meant for people.
func said(res *sip.Message) string {
	return strings.Join(append(res.Lines("Reason"), res.Reason, warningOf(res)), "\n")
}

// kindOfWords returns the cause that a response names, or nil.
func kindOfWords(res *sip.Message) *kind {
	text := said(res)
	for _, phrase := range phrases {
		if phrase.words.MatchString(text) {
			return phrase.kind
		}
	}
	return nil
}

// kindOfCodes reads the numbers with which a response says more than its status, or returns nil.
func kindOfCodes(res *sip.Message) *kind {
	switch res.Status {
	case 488, 606:
		// These warnings are about the network, the transport or the bandwidth (RFC 3261 20.43).
		code, _, _ := strings.Cut(res.Get("Warning"), " ")
		if slices.Contains([]string{"300", "301", "302", "303", "306", "307", "330", "331", "370"}, code) {
			return mediaRefused
		}
	case 480, 500, 502, 503:
		// Gateways and back-to-back user agents map many causes to each of these.
		for _, code := range reason.Codes(res, reason.Q850) {
			if slices.Contains(incompatible, code) {
				return mediaRefused
			}
			if why := q850Kinds[code]; why != nil {
				return why
			}
		}
	}
	return nil
}

// statusKinds holds the statuses that have only one meaning.
var statusKinds = map[int]*kind{
	400: badRequest, 402: noCredit, 405: unsupported, 406: unsupported, 410: unknownCallee, 413: tooLarge, 414: tooLarge,
	415: unsupported, 416: unsupported, 420: unsupported, 421: unsupported, 422: intervalTooBrief, 423: intervalTooBrief,
	430: connectionFailed, 433: barred, 439: unsupported, 477: connectionFailed, 478: unresolvable, 481: dialogUnknown,
	482: routingLoop, 483: routingLoop, 484: unknownCallee, 485: unknownCallee, 486: busy, 487: callerGaveUp, 489: unsupported,
	494: noCommonSecurity, 501: unsupported, 505: unsupported, 513: tooLarge, 580: bearerMissing, 603: declined, 604: unknownCallee,
	607: declined, 608: barred,
}

// kindOfStatus reads a bare status by who sent it, and says whether that is a guess.
func (a *analysis) kindOfStatus(p *Procedure, h *hop) (k *kind, guess bool) {
	status, role := h.status(), a.roles[h.to]
	if p.Kind == Registration {
		switch {
		case status == 404, status == 604, status == 403 && len(p.attempts) == 1 && role != trace.AS && p.Detail != "third-party":
			return unknownUser, true
		case status == 480 && role != "", status == 500 && role == trace.ICSCF && len(h.children) == 0 && len(a.queriesOf(p)) == 0:
			// All that an I-CSCF does with a REGISTER begins with a query.
			return hssSilent, true
		case status == 600:
			return noSCSCF, true
		}
	}
	switch {
	case status == 603 && role == trace.AS:
		return barred, true
	case (status == 404 || status == 604) && h.seen() && !h.initial():
		return dialogUnknown, true // Nobody is dialled within a dialog.
	case statusKinds[status] != nil:
		return statusKinds[status], false
	case status < 400:
		return redirected, false
	case status == 404:
		return unknownCallee, false
	case status == 403 && role == trace.PCSCF && h.initial() && p.Kind != Registration && !a.registered(h.from, h.first):
		return senderNotRegistered, true
	case status == 403:
		return forbidden, false
	case (status == 480 || status == 408) && h.response(180) != nil && h.final.Sent-h.response(180).Sent >= patience:
		return noAnswer, true
	case status == 480 && h.initial() && p.Kind != Registration && h.response(180) == nil && !slices.Contains([]trace.Role{trace.UE, trace.AS, trace.MGCF}, role):
		return calleeNotRegistered, !strings.Contains(h.final.Parsed.Get("Warning"), "not registered")
	case status == 480 && role == trace.UE:
		return declined, true
	case status == 408, status == 504:
		return timedOut, true
	case status == 488, status == 606:
		return noCommonCodec, true
	case status == 600:
		return busy, false
	case status == 503:
		return unavailable, true
	case status/100 == 5:
		return serverError, true
	}
	return otherRefusal, false
}

// registered reports whether the latest REGISTER of a lane before a message left it registered.
func (a *analysis) registered(lane string, before *message) bool {
	n, _ := slices.BinarySearchFunc(a.registers[lane], before.ID, func(h *hop, id int) int { return h.first.ID - id })
	if n == 0 || !a.registers[lane][n-1].succeeded() {
		return false
	}
	res := a.registers[lane][n-1].final
	granted, ok := expiresOf(res.Parsed)
	return ok && (before.Sent-res.Sent).Seconds() < float64(granted)
}

// addDetail adds what the request and the response say about that kind of cause.
func (a *analysis) addDetail(c *Cause, h *hop) {
	req, res := h.head(), h.final.Parsed
	for _, field := range []string{"Unsupported", "Require", "Min-Expires", "Min-SE", "Retry-After"} {
		if res.Has(field) {
			c.because("The response has %s: %s.", field, safe(res.Get(field)))
		}
	}
	if !h.seen() {
		return
	}
	switch c.kind {
	case noCommonCodec, mediaRefused:
		describeCodecs(c, req, res)
	case unknownUser, identityMismatch, authorizationRejected:
		c.because("The public identity is %s, and the private one is %s.", party(req.To().URI), cmp.Or(safe(credentialsOf(h).Username), "not given"))
	case unknownCallee, calleeNotRegistered, wrongDomain, unresolvable, routingLoop:
		c.because("The request came to %s for %s.", h.to, safe(req.URI.String()))
	case dialogUnknown:
		if !h.initial() && !req.Has("Route") && a.forwards[h.to] && a.roles[h.to] != trace.AS {
			c.because("The request has no Route, so %s may have ignored the dialog's Record-Route.", h.from)
		}
	case redirected:
		c.because("The response points to %s.", cmp.Or(safe(res.Get("Contact")), "no contact"))
	case badRequest:
		if h.first.Problem != "" && !h.first.Partial {
			c.because("imsbox cannot read the request either: %s.", safe(h.first.Problem))
		}
	}
}
