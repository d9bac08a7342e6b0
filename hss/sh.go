package hss

import (
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/sip"
)

// What servers may store for one user.
const (
	maxRepositories   = 16
	maxRepositorySize = 16 << 10
	maxNumberLength   = 64
)

// held lists the kinds of data that any server may read and subscribe to.
var held = []cx.Reference{cx.RepositoryData, cx.PublicIdentity, cx.UserState, cx.SCSCFName, cx.FilterCriteria, cx.MSISDN, cx.STNSR}

// query is what a request on Sh is about.
type query struct {
	user  *user
	id    sip.URI
	kinds []cx.Reference
	// services name the repository data, and server is whose filter criteria are meant.
	services []string
	server   string
}

// readQuery takes the first steps of each procedure. A kind of data that is not allowed gets the given result.
func (h *hss) readQuery(r diameter.Request, allowed []cx.Reference, otherwise diameter.Result) (q query, err error) {
	if err := r.Require(diameter.UserIdentity, diameter.DataReference); err != nil {
		return q, err
	}
	for a := range r.Each(diameter.DataReference) {
		kind := cx.Reference(a.Uint())
		if !slices.Contains(allowed, kind) {
			return q, diameter.Refuse(otherwise, "the Data-Reference %s is not open to a %s", a, r.Name())
		} else if !slices.Contains(q.kinds, kind) {
			q.kinds = append(q.kinds, kind)
		}
	}
	if q.id, err = cx.ReadUserIdentity(r.Message); err != nil {
		return q, err
	}
	if q.user = h.users.Get(cx.KeyOf(q.id)); q.user == nil {
		return q, unknown(q.id)
	}
	if private := r.Text(diameter.UserName); private != "" && !q.user.HasLogin(private) {
		return q, mismatch(diameter.IdentitiesDontMatch, q.id, private)
	}
	return q, q.readKeys(r)
}

func (q *query) readKeys(r diameter.Request) error {
	for a := range r.Each(diameter.ServiceIndication) {
		if q.services = append(q.services, string(a.Data)); len(q.services) > maxRepositories {
			return &diameter.Error{Result: diameter.AVPOccursTooManyTimes, AVP: a, Text: "a request names at most 16 services"}
		}
	}
	server, _ := sip.ParseURI(r.Text(diameter.ServerName))
	switch q.server = strings.ToLower(server.Host); {
	case slices.Contains(q.kinds, cx.RepositoryData) && len(q.services) == 0 && r.Command != diameter.ProfileUpdate:
		return diameter.Missing(diameter.ServiceIndication)
	case slices.Contains(q.kinds, cx.FilterCriteria) && (q.server == "" || len(q.server) > maxServerName):
		return diameter.Missing(diameter.ServerName)
	}
	return nil
}

// write adds the data that the query asks for. Repository data that are absent have no content.
func (q query) write(b *diameter.Builder) {
	u := q.user
	data := cx.Data{Holds: q.kinds, User: u.Profile, State: u.State, SCSCF: u.Server, STNSR: u.STNSR}
	if data.Has(cx.RepositoryData) {
		for _, service := range q.services {
			stored := u.repository[service]
			stored.Service = service
			data.Repository = append(data.Repository, stored)
		}
	}
	if id := u.Identity(q.id); id != nil && data.Has(cx.FilterCriteria) {
		for _, c := range id.IFCs {
			if server, _ := sip.ParseURI(c.Server); strings.EqualFold(server.Host, q.server) {
				data.IFCs = append(data.IFCs, c)
			}
		}
	}
	b.Append(diameter.ShUserData, data.AppendXML)
}

// pull answers a UDR.
func (h *hss) pull(r diameter.Request) error {
	q, err := h.readQuery(r, held, diameter.UserDataCannotBeRead)
	if err == nil {
		h.Whyf("TS 29.328 6.1.1.1", "%s, with MSISDN %s, is %s", q.user.Name, q.user.MSISDN, q.user.State)
		r.Answer(diameter.Success, q.write)
	}
	return err
}

// update answers a PUR, which changes one datum.
func (h *hss) update(r diameter.Request) error {
	const clause = "TS 29.328 6.1.2.1"
	q, err := h.readQuery(r, []cx.Reference{cx.RepositoryData, cx.STNSR}, diameter.UserDataCannotBeModified)
	if err != nil {
		return err
	}
	if !r.Has(diameter.ShUserData) {
		return diameter.Missing(diameter.ShUserData)
	}
	data, err := cx.ReadData(r.Bytes(diameter.ShUserData))
	u, kind, service, changed := q.user, q.kinds[0], "", true
	switch {
	case err != nil:
		return diameter.Refuse(diameter.UserDataNotRecognized, "the data cannot be read: %v", err)
	case len(q.kinds) > 1 || len(data.Repository) > 1 || !data.Has(kind):
		return diameter.Refuse(diameter.UserDataNotRecognized, "the data must be the one datum that Data-Reference names")
	case kind == cx.STNSR && len(data.STNSR) > maxNumberLength:
		return diameter.Refuse(diameter.TooMuchData, "an STN-SR has at most %d characters", maxNumberLength)
	case kind == cx.STNSR:
		changed, u.STNSR = u.STNSR != data.STNSR, data.STNSR
		h.Whyf(clause, "the STN-SR of %s is now %s", u.Name, u.STNSR)
	default:
		if err := u.store(data.Repository[0]); err != nil {
			return err
		}
		service = data.Repository[0].Service
		h.Whyf(clause, "stored the data of a service for %s", u.Name)
	}
	if r.Answer(diameter.Success, nil); changed {
		h.notify(u, kind, service, r.Text(diameter.OriginHost))
	}
	return nil
}

// store adds, changes or removes repository data, by step 6 of the clause.
func (u *user) store(t cx.Transparent) error {
	old, exists := u.repository[t.Service]
	next := 0
	if exists {
		next = old.Sequence%65535 + 1
	}
	switch {
	case t.Sequence != next:
		return diameter.Refuse(diameter.TransparentDataOutOfSync, "the sequence number must be %d", next)
	case t.XML == "" && !exists:
		return diameter.Refuse(diameter.OperationNotAllowed, "there are no such data to remove")
	case t.XML == "":
		delete(u.repository, t.Service)
	case len(t.XML)+len(t.Service) > maxRepositorySize || !exists && len(u.repository) == maxRepositories:
		return diameter.Refuse(diameter.TooMuchData, "a user has room for %d services of %d bytes each", maxRepositories, maxRepositorySize)
	case u.repository == nil:
		u.repository = map[string]cx.Transparent{t.Service: t}
	default:
		u.repository[t.Service] = t
	}
	return nil
}
