package registration

import (
	"slices"

	"github.com/imsbox/imsbox/internal/sip/kept"
	"github.com/imsbox/imsbox/internal/sip/reginfo"
	"github.com/imsbox/imsbox/sip"
)

// Identities returns the registered public identities, the default one first.
func (c *Client) Identities() (all []sip.URI) {
	for id := range c.identities.All() {
		all = append(all, kept.URI(id).Parsed())
	}
	return all
}

// Default returns the first of the identities.
func (c *Client) Default() kept.URI {
	first, _ := c.identities.Cut()
	return kept.URI(first)
}

// learn takes from a notification which identities this contact has (TS 24.229 5.1.2.1).
func (c *Client) learn(info reginfo.Info) {
	identities := c.identities.Strings()
	for _, r := range info.Registrations {
		id, err := sip.ParseURI(r.AOR)
		same := func(other string) bool { return id.Same(kept.URI(other).Parsed()) }
		own, listed := c.ownContact(reginfo.Info{Registrations: []reginfo.Registration{r}})
		switch {
		case err != nil:
		case listed && own.State == reginfo.Active && !slices.ContainsFunc(identities, same):
			identities = append(identities, id.String())
		case (listed && own.State != reginfo.Active || r.State == reginfo.Terminated) && len(identities) > 1:
			identities = slices.DeleteFunc(identities, same)
		}
	}
	if !slices.Equal(identities, c.identities.Strings()) {
		c.identities = kept.ListOf(identities...)
	}
}
