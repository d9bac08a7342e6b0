// Package purpose stands in for the helpers of the release's catalogue.
package purpose

import "github.com/imsbox/imsbox"

// InCall sets up a call between two UEs.
func InCall(box *imsbox.Box, from, to string) (out, in *imsbox.Call) {
	callee := box.UE(to)
	out = box.UE(from).Call(to)
	in = callee.ExpectCall()
	in.Answer()
	box.Settle()
	return out, in
}
