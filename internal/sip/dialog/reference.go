package dialog

import "github.com/imsbox/imsbox/sip"

// Rename makes a request that passes a B2BUA name the dialogs that the next hop
// knows (RFC 3891 3), in Replaces, Target-Dialog and the Replaces within Refer-To.
// beyond is given each such value, and reports false for one that is to stay.
func Rename(req *sip.Message, beyond func(reference string) (sip.DialogID, bool)) {
	if !req.Has("Replaces") && !req.Has("Target-Dialog") && !req.Has("Refer-To") {
		return
	}
	if id, ok := beyond(req.Get("Replaces")); ok {
		req.Set("Replaces", id.Replaces())
	}
	if id, ok := beyond(req.Get("Target-Dialog")); ok {
		req.Set("Target-Dialog", id.TargetDialog())
	}
	target := req.Address("Refer-To")
	if id, ok := beyond(target.URI.Header("Replaces")); ok {
		target.URI = target.URI.WithHeader("Replaces", id.Replaces())
		req.Set("Refer-To", target.String())
	}
}
