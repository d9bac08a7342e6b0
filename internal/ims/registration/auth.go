package registration

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/ims/secagree"
	"github.com/imsbox/imsbox/sip"
)

// credentials is what answers the latest challenge, for as many REGISTERs as reuse it.
// Every registered UE holds one, so an answer that is needed again is worked out again.
type credentials struct {
	challenge string // as it was received
	secret    string
	auts      string
	cnonce    string // of the latest answer
	nextNonce string // for the answers to come, if the registrar has named one
	uses      int32
	mute      bool // the network failed to authenticate itself: prove nothing
}

func (auth *credentials) parsed() (ch aka.Challenge) {
	if auth.challenge != "" {
		ch, _ = aka.ParseChallenge(auth.challenge) // It has been read before.
	}
	return ch
}

// answer returns the next use of the credentials, for a request.
func (c *Client) answer(auth *credentials, req *sip.Message) (string, error) {
	if auth.nextNonce != "" {
		ch := auth.parsed()
		ch.Nonce = auth.nextNonce
		auth.challenge, auth.nextNonce, auth.uses = ch.String(), "", 0
	}
	auth.uses++
	auth.cnonce = c.agent.ID()
	cred, err := c.latestAnswer(auth, aka.Request{Method: string(req.Method), URI: req.URI.String(), Body: req.Body})
	return cred.String(), err
}

func (c *Client) latestAnswer(auth *credentials, req aka.Request) (aka.Credentials, error) {
	req.CNonce, req.NC = auth.cnonce, int(auth.uses)
	cred, err := auth.parsed().Answer(c.Username, []byte(auth.secret), req)
	cred.AUTS = auth.auts
	return cred, err
}

// registeredWith returns the answer in the latest REGISTER that had one.
func (c *Client) registeredWith() aka.Credentials {
	cred, _ := c.latestAnswer(&c.auth, aka.Request{Method: string(sip.REGISTER), URI: "sip:" + c.Domain}) // An error has ended that attempt.
	return cred
}

func (c *Client) authorize(req *sip.Message) {
	auth, first := &c.auth, c.attempt.rounds == 0
	blank := aka.Credentials{Username: c.Username, Realm: c.Domain, URI: req.URI.String()}
	switch {
	case c.USIM == nil && c.Password == "":
	case auth.mute:
		blank.Nonce = auth.parsed().Nonce
		req.Add("Authorization", blank.String())
	case auth.parsed().Nonce == "" && auth.nextNonce == "", c.USIM == nil && c.attempt.leaving && first:
		req.Add("Authorization", blank.String()) // TS 24.229 5.1.1.2.2, 5.1.1.2.3, 5.1.1.6.3
	case c.USIM != nil && first:
		req.Add("Authorization", c.registeredWith().String()) // TS 24.229 5.1.1.4.2, 5.1.1.6.2
	default:
		answer, err := c.answer(auth, req)
		if err != nil {
			c.attempt.fatal = fmt.Errorf("cannot answer the challenge: %w", err)
		}
		req.Add("Authorization", answer)
	}
}

// authenticated takes the Authentication-Info of a 200, by which a registrar of
// SIP digest proves that it knows the password too (TS 24.229 5.1.1.5.4).
func (c *Client) authenticated(res *sip.Message) error {
	if c.USIM != nil || c.auth.uses == 0 {
		return nil // No challenge was answered with the password.
	}
	info := infoOf(res.Values("Authentication-Info"))
	if proof, ok := info.Get("rspauth"); ok {
		want, _ := c.registeredWith().AuthenticationInfo([]byte(c.auth.secret)) // they are our own
		if !strings.EqualFold(proof, infoOf(strings.Split(want, ",")).Value("rspauth")) {
			return errImpostor
		}
	}
	if next := info.Value("nextnonce"); next != "" {
		c.auth.nextNonce = strings.Clone(next)
	}
	return nil
}

var errImpostor = errors.New("the rspauth of the 200 (REGISTER) is wrong: the registrar does not know the password")

func infoOf(values []string) (params sip.Params) {
	for _, value := range values {
		params += sip.Params(";" + strings.TrimSpace(value))
	}
	return params
}

// ProxyChallenged takes the response to a request, and reports whether it is a 407
// that the request will answer if it is sent again (TS 24.229 5.1.2A.1.1).
func (c *Client) ProxyChallenged(req, res *sip.Message) bool {
	if res.Status != 407 || c.Password == "" {
		return false
	}
	for _, line := range res.Lines("Proxy-Authenticate") {
		ch, err := aka.ParseChallenge(line)
		if err != nil || ch.IsAKA() || ch.Realm != cmp.Or(c.auth.parsed().Realm, c.Domain) {
			continue
		}
		if used, err := aka.ParseCredentials(req.Get("Proxy-Authorization")); err == nil && used.Nonce == ch.Nonce {
			return false
		}
		c.agent.Why("TS 24.229 5.1.2A.1.1", "answering the proxy's challenge with the password")
		c.proxyAuth = &credentials{challenge: strings.Clone(line), secret: c.Password}
		return true
	}
	return false
}

// challenged takes a 401, after which the next REGISTER answers it.
func (c *Client) challenged(res *sip.Message) error {
	ch, err := aka.ParseChallenge(res.Get("WWW-Authenticate"))
	switch {
	case err != nil:
		return fmt.Errorf("401 (REGISTER): %w", err)
	case ch.IsAKA() && c.USIM != nil:
		return c.runUSIM(ch, res)
	case !ch.IsAKA() && c.Password != "":
		c.agent.Why("TS 24.229 5.1.1.5.4", "answering the digest challenge with the password")
		c.auth = credentials{challenge: res.Get("WWW-Authenticate"), secret: c.Password}
		return nil
	}
	return fmt.Errorf("401 (REGISTER): no credentials for the algorithm %q", ch.Algorithm)
}

func (c *Client) runUSIM(ch aka.Challenge, res *sip.Message) error {
	result, err := c.USIM.Authenticate(ch.Nonce)
	c.auth = credentials{challenge: res.Get("WWW-Authenticate")}
	if c.attempt.invalid++; err == nil && result.AUTS == "" {
		c.attempt.invalid = 0
	}
	switch {
	case c.attempt.invalid > 2:
		c.agent.Why("TS 24.229 5.1.1.5.12", "a third invalid challenge in a row: giving up")
		c.attempt.fatal = errors.New("401 (REGISTER): three challenges in a row were invalid")
		return c.attempt.fatal
	case errors.Is(err, aka.ErrMAC):
		c.agent.Why("TS 24.229 5.1.1.5.3", "the challenge's MAC is wrong: answering with an empty response")
		c.auth.mute, c.attempt.fatal = true, err
	case err != nil:
		return fmt.Errorf("401 (REGISTER): %w", err)
	case result.AUTS != "":
		c.agent.Why("TS 24.229 5.1.1.5.3", "the challenge's SQN is out of range: asking to resynchronise")
		c.auth.auts = result.AUTS
	case c.Agreement == NoAgreement || c.Agreement == Offered && !res.Has(secagree.Server):
		c.agent.Why("RFC 3310 3.2", "the network is genuine: answering with RES, and without IPsec")
		c.auth.secret = string(result.RES[:])
		return nil
	default:
		if err := c.security.agree(res); err != nil {
			return c.abandon(err)
		}
		c.agent.Why("TS 24.229 5.1.1.5.1", "the network is genuine: answering with RES over temporary security associations")
		c.auth.secret = string(result.RES[:])
		return nil
	}
	// An invalid challenge sets up no association, and the offer is made anew.
	c.propose()
	return nil
}

// abandon starts again, once, after a challenge that came without a security agreement.
func (c *Client) abandon(err error) error {
	if c.attempt.abandoned {
		return err
	}
	c.agent.Why("TS 24.229 5.1.1.5.1", "the challenge has no usable Security-Server: starting again with a new Call-ID")
	c.attempt.abandoned, c.auth, c.callID = true, credentials{}, c.agent.ID()
	c.propose()
	return nil
}
