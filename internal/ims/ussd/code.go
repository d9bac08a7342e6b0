package ussd

import (
	"fmt"
	"strings"

	"github.com/imsbox/imsbox/sip"
)

// MaxCode is the most keys of a code.
const MaxCode = 182

// The prefixes that hide and show the caller of one call (TS 22.030 annex B).
const (
	Hide = "#31#"
	Show = "*31#"
)

// IsCode reports whether keys are a service code: digits, plus signs, stars and hashes, of
// which the first is a star or a hash, the last a hash, and at least one a digit.
func IsCode(keys string) bool {
	return keys != "" && len(keys) <= MaxCode && (keys[0] == '*' || keys[0] == '#') && keys[len(keys)-1] == '#' &&
		strings.Trim(keys, "0123456789+*#") == "" && strings.ContainsAny(keys, "0123456789")
}

// CheckCode refuses keys that are no service code.
func CheckCode(keys string) error {
	if !IsCode(keys) {
		return fmt.Errorf("%.40q is no service code, which begins with * or #, ends with # and has at most %d keys", keys, MaxCode)
	}
	return nil
}

// Args returns what a dialled code has beyond the code of a service, and whether it is for
// that service. *100*1*20# has the arguments 1 and 20 for the service *100#.
func Args(service, dialled string) (args []string, ok bool) {
	rest, ok := strings.CutPrefix(dialled, strings.TrimSuffix(service, "#")+"*")
	if !ok {
		return nil, dialled == service
	}
	return strings.Split(strings.TrimSuffix(rest, "#"), "*"), true
}

// URI returns the dial string for a code in a home domain (TS 24.390 4.5.4.1, RFC 4967 4).
func URI(code, domain string) sip.URI {
	return sip.URI{Scheme: "sip", User: strings.ReplaceAll(code, "#", "%23") + ";phone-context=" + domain, Host: domain, Params: ";user=dialstring"}
}

// spelt turns the letters that a dial string may have for them into a star and a hash (RFC 4967 4).
var spelt = strings.NewReplacer("E", "*", "e", "*", "F", "#", "f", "#")

// keysOf returns the keys that a URI stands for, whether or not it says that it is dialled.
func keysOf(uri sip.URI) string {
	if !uri.IsSIP() && uri.Scheme != "tel" || uri.User == "" || !strings.ContainsAny(uri.User[:1], "*#%EeFf(") {
		return ""
	}
	keys := sip.Tel(uri.User).Number()
	if strings.EqualFold(uri.Params.Value("user"), "dialstring") {
		return spelt.Replace(keys)
	}
	return keys
}

// Code returns the service code that a URI stands for, or "".
func Code(uri sip.URI) string {
	if keys := keysOf(uri); IsCode(keys) {
		return keys
	}
	return ""
}

// CutPrefix returns the Hide or Show with which a number in a URI begins, or "", and the URI of that number alone.
func CutPrefix(uri sip.URI) (prefix string, rest sip.URI) {
	keys := keysOf(uri)
	if len(keys) <= len(Hide) || keys[:len(Hide)] != Hide && keys[:len(Show)] != Show {
		return "", uri
	}
	number := keys[len(Hide):]
	if digits := strings.TrimPrefix(number, "+"); digits == "" || strings.Trim(digits, "0123456789") != "" {
		return "", uri
	}
	_, context := sip.SplitParams(uri.User)
	if uri.User = number + string(context); uri.IsSIP() {
		uri.Params = uri.Params.With("user", "phone") // RFC 4967 4
	}
	return keys[:len(Hide)], uri
}

// Asked returns the code that an initial request asks for, or "". A USSD body goes before
// the Request-URI (TS 24.390 4.5.4.2).
func Asked(req *sip.Message) string {
	code := Code(req.URI)
	if code == "" || req.Method != sip.INVITE {
		return ""
	}
	if b, err := In(req); err == nil {
		return b.Text
	}
	return code
}

// Outcome returns the text of the BYE or the refusal that has ended a call to a code. The message may be nil.
func Outcome(m *sip.Message) string {
	if m == nil {
		return ""
	}
	_, params := sip.SplitParams(m.Get("Reason"))
	if _, quoted, ok := strings.Cut(m.Get("Warning"), `"`); ok {
		params = sip.Params(`;text="` + quoted)
	}
	return params.Value("text")
}
