package cx

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/sip/kept"
)

// Reference names a kind of data on Sh: a Data-Reference (TS 29.329 6.3.4).
type Reference uint32

// The kinds that the box's HSS holds.
const (
	RepositoryData Reference = 0
	PublicIdentity Reference = 10
	UserState      Reference = 11
	SCSCFName      Reference = 12
	FilterCriteria Reference = 13
	MSISDN         Reference = 17
	STNSR          Reference = 27
)

// states are in the order of their numbers in TS 29.328 annex D.
var states = []State{NotRegistered, Registered, Unregistered}

// Transparent is what a server has stored under one name, which the HSS does not look into (TS 29.328 7.6.1).
type Transparent struct {
	Service  string
	Sequence int
	// XML is empty for data that are absent or are to be removed.
	XML string
}

// Data is a document of Sh (TS 29.328 annex D).
type Data struct {
	// Holds lists the kinds of data in it.
	Holds []Reference
	// User has the name, the number and the identities.
	User       Profile
	Repository []Transparent
	State      State
	SCSCF      string
	IFCs       []ifc.Criterion
	STNSR      string
}

// Has reports whether the document holds any of those kinds of data.
func (d *Data) Has(kinds ...Reference) bool {
	return slices.ContainsFunc(kinds, func(kind Reference) bool { return slices.Contains(d.Holds, kind) })
}

// AppendXML writes the document.
func (d *Data) AppendXML(buf []byte) []byte {
	w := writer{buf: append(buf, prolog...)}
	w.in(func() {
		if d.Has(PublicIdentity, MSISDN) {
			w.in(func() { w.identifiers(d) }, "PublicIdentifiers")
		}
		for _, t := range d.Repository {
			w.in(func() {
				w.text("ServiceIndication", t.Service)
				if w.number("SequenceNumber", t.Sequence); t.XML != "" {
					w.line("<ServiceData>", t.XML, "</ServiceData>")
				}
			}, "RepositoryData")
		}
		if d.Has(SCSCFName, FilterCriteria, UserState, STNSR) {
			w.in(func() { w.imsData(d) }, "Sh-IMS-Data")
		}
		if d.Has(PublicIdentity) {
			w.topology(&d.User)
		}
	}, "Sh-Data")
	return w.buf
}

// identifiers leaves out the barred ones (TS 29.328 7.6.2).
func (w *writer) identifiers(d *Data) {
	for _, id := range d.User.Identities {
		if !id.Barred && d.Has(PublicIdentity) {
			w.text("IMSPublicIdentity", id.URI.String())
		}
	}
	if d.Has(MSISDN) {
		w.optional("MSISDN", strings.TrimPrefix(d.User.MSISDN, "+"))
	}
}

func (w *writer) imsData(d *Data) {
	if d.Has(SCSCFName) {
		w.text("SCSCFName", d.SCSCF)
	}
	if d.Has(FilterCriteria) {
		w.in(func() {
			for _, c := range d.IFCs {
				w.criterion(c)
			}
		}, "IFCs")
	}
	if d.Has(UserState) {
		w.number("IMSUserState", slices.Index(states, d.State))
	}
	if d.Has(STNSR) {
		w.in(func() { w.text("STN-SR", d.STNSR) }, "Extension", "Extension", "Extension", "Extension")
	}
}

// ReadData reads those parts of a document that a server of the box asks for, or that one may write.
func ReadData(data []byte) (*Data, error) {
	root, err := parse(data, "Sh-Data", make(tree, 0, 12))
	if err != nil {
		return nil, err
	}
	d := &Data{}
	for id := range root.child("PublicIdentifiers").all("IMSPublicIdentity") {
		uri, err := kept.ParseURI(id.word())
		if err != nil {
			return nil, fmt.Errorf("an <IMSPublicIdentity> is no URI: %w", err)
		}
		d.User.Identities = append(d.User.Identities, Identity{URI: uri})
	}
	d.User.readTopology(root)
	d.User.compact()
	if state := root.child("Sh-IMS-Data", "IMSUserState"); state != nil {
		n, err := state.number(len(states))
		if err != nil {
			return nil, err
		}
		// The last number is for a user who is being authenticated, and so is not registered yet.
		d.Holds, d.State = append(d.Holds, UserState), states[n%len(states)]
	}
	if number := root.child("Sh-IMS-Data", "Extension", "Extension", "Extension", "Extension", "STN-SR"); number != nil {
		d.Holds, d.STNSR = append(d.Holds, STNSR), number.word()
	}
	for e := range root.all("RepositoryData") {
		t, err := readTransparent(e)
		if err != nil {
			return nil, err
		}
		d.Holds, d.Repository = append(d.Holds, RepositoryData), append(d.Repository, t)
	}
	return d, nil
}

func readTransparent(e tree) (t Transparent, err error) {
	if t.Service = e.child("ServiceIndication").word(); t.Service == "" || e.child("SequenceNumber") == nil {
		return t, errors.New("<RepositoryData> needs a <ServiceIndication> and a <SequenceNumber>")
	}
	if data := e.child("ServiceData"); data != nil {
		t.XML = strings.Clone(data[0].inner)
	}
	t.Sequence, err = e.child("SequenceNumber").number(math.MaxUint16)
	return t, err
}
