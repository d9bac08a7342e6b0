package imsbox

import (
	"github.com/imsbox/imsbox/internal/node/pstn"
	"github.com/imsbox/imsbox/internal/node/ue"
	"github.com/imsbox/imsbox/isup"
)

// NextCall is [UE.ExpectCall] and [UE.ExpectReferredCall] for a test that takes
// calls as they come. It does not wait, and returns nil if no call does.
func (u *UE) NextCall() *Call {
	c := u.newCall()
	if c.node = take(&u.calls, func(*ue.Call) bool { return true }); c.node == nil {
		return nil
	}
	return c
}

// Incoming reports whether the other side made the call.
func (c *Call) Incoming() bool { return c.inside().Incoming() }

// NextCall is [UE.NextCall] for the telephone with that international number.
func (x *Exchange) NextCall(number string) *ExchangeCall {
	node := take(&x.node.Offered, func(c *pstn.Call) bool {
		called, _ := isup.Find[isup.CalledNumber](c.IAM)
		return x.node.International(isup.Number(called)) == number
	})
	if node == nil {
		return nil
	}
	return &ExchangeCall{exchange: x, node: node}
}
