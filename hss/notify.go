package hss

import (
	"slices"
	"time"

	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/sip/kept"
)

// maxWatches bounds the subscriptions to one user's data.
const maxWatches = 256

// watch is a server's subscription to one datum.
type watch struct {
	by   *diameter.Peer
	id   kept.URI
	kind cx.Reference
	// key is the service of repository data, or the server of filter criteria.
	key string
	// ends is zero for a subscription without an end.
	ends time.Duration
}

func (w watch) replaces(other watch) bool {
	return w.by.Host == other.by.Host && w.kind == other.kind && w.key == other.key
}

// watches lists what an SNR is about.
func (q query) watches(by *diameter.Peer, ends time.Duration) (watches []watch) {
	id := kept.URI(cx.Canonical(q.id))
	if own := q.user.Identity(q.id); own != nil && own.URI == id {
		id = own.URI // The user's own copy will do.
	}
	for _, kind := range q.kinds {
		var keys []string
		switch kind {
		case cx.RepositoryData:
			keys = q.services
		case cx.FilterCriteria:
			keys = []string{q.server}
		default:
			keys = []string{""}
		}
		for _, key := range keys {
			watches = append(watches, watch{by, id, kind, key, ends})
		}
	}
	return watches
}

// subscribe answers an SNR. It takes all of it or nothing.
func (h *hss) subscribe(r diameter.Request) error {
	q, err := h.readQuery(r, held, diameter.UserDataCannotBeNotified)
	if err != nil {
		return err
	}
	leaving, given := r.Uint(diameter.SubsReqType)
	if !given {
		return diameter.Missing(diameter.SubsReqType)
	}
	var ends time.Duration
	expiry, expires := r.Find(diameter.ExpiryTime)
	if expires {
		ends = max(h.Host.Elapsed()+expiry.Time().Sub(h.Host.Now()), 1)
	}
	if sender := r.Sender(); h.watcher == nil || *h.watcher != sender {
		h.watcher = new(sender)
	}
	u := q.user
	watches := slices.DeleteFunc(slices.Clone(u.watches), h.expired)
	for _, w := range q.watches(h.watcher, ends) {
		if watches = slices.DeleteFunc(watches, w.replaces); leaving != 0 {
			continue
		}
		if _, stored := u.repository[w.key]; w.kind == cx.RepositoryData && !stored {
			return diameter.Refuse(diameter.SubsDataAbsent, "%s has no data of that service", u.Name)
		}
		watches = append(watches, w)
	}
	if len(watches) > maxWatches {
		return diameter.Refuse(diameter.ResourcesExceeded, "a user's data have at most %d subscriptions", maxWatches)
	}
	u.watches = watches
	h.Whyf("TS 29.328 6.1.3.1", "subscriptions to the data of %s: %d", u.Name, len(watches))
	r.Answer(diameter.Success, func(b *diameter.Builder) {
		if wanted, _ := r.Uint(diameter.SendDataIndication); wanted == 1 {
			q.write(b)
		}
		if expires {
			b.Copy(expiry)
		}
	})
	return nil
}

func (h *hss) expired(w watch) bool { return w.ends != 0 && w.ends <= h.Host.Elapsed() }

// notify sends a PNR to each subscriber of a datum, but for the one who changed it.
func (h *hss) notify(u *user, kind cx.Reference, service, author string) {
	for _, w := range u.watches {
		if w.kind != kind || kind == cx.RepositoryData && w.key != service || w.by.Host == author || h.expired(w) {
			continue
		}
		id := w.id.Parsed()
		h.Whyf("TS 29.328 6.1.4.1", "data of %s have changed, to which the server has subscribed", u.Name)
		b := h.Begin(*w.by, diameter.Sh, diameter.PushNotification, "")
		cx.WriteUserIdentity(b, id)
		query{user: u, id: id, kinds: []cx.Reference{kind}, services: []string{w.key}, server: w.key}.write(b)
		h.Tell(*w.by, nil)
	}
}
