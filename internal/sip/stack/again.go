package stack

import (
	"strconv"

	"github.com/imsbox/imsbox/sip"
)

// InPlaceOf readies a request to be sent in place of one that was refused or redirected:
// as a new transaction, with the next CSeq (RFC 3261 8.1.3.5).
func InPlaceOf(sent *sip.Message) sip.Edit {
	return func(req *sip.Message) {
		req.Del("Via")
		req.Set("CSeq", strconv.Itoa(sent.CSeq()+1)+" "+string(req.Method))
	}
}
