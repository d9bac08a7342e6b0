package cx

import (
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/imsbox/imsbox/ifc"
)

// The values of TS 29.228 annex E, in the order of their numbers.
var (
	sessionCases = []ifc.SessionCase{ifc.Originating, ifc.Terminating, ifc.TerminatingUnregistered, ifc.OriginatingUnregistered, ifc.OriginatingCDIV}
	occasions    = []ifc.Registration{ifc.Initial, ifc.Refresh, ifc.Removal}
	handlings    = []ifc.Handling{ifc.Continue, ifc.Terminate}
	parts        = []ifc.Part{ifc.Registered, ifc.Unregistered}
)

// otherCases says of ifc.OriginatingCDIV what the given group needs, in terms of the other four
// cases: one of them holds in CNF, and none otherwise. Release 8 has no number for it, and its
// schema is the one that open S-CSCFs check a profile against.
func otherCases(cnf bool) (point ifc.Point, others []ifc.Point) {
	others = make([]ifc.Point, 0, 4)
	for _, c := range sessionCases[:4] {
		others = append(others, ifc.Point{Case: c, Not: !cnf})
	}
	return ifc.Point{Case: ifc.OriginatingCDIV, Not: cnf}, others
}

func sameCase(a, b ifc.Point) bool { return a.Case == b.Case && a.Not == b.Not }

func (w *writer) criterion(c ifc.Criterion) {
	w.in(func() {
		if w.number("Priority", c.Priority); len(c.Trigger.Groups) > 0 {
			w.in(func() { w.trigger(c.Trigger) }, "TriggerPoint")
		}
		w.in(func() { w.server(c) }, "ApplicationServer")
		if c.Part != "" {
			w.number("ProfilePartIndicator", slices.Index(parts, c.Part))
		}
	}, "InitialFilterCriteria")
}

func (w *writer) server(c ifc.Criterion) {
	w.text("ServerName", c.Server)
	w.flag("DefaultHandling", c.Handling == ifc.Terminate)
	if w.optional("ServiceInfo", c.ServiceInfo); !c.IncludeRegisterRequest && !c.IncludeRegisterResponse {
		return
	}
	w.in(func() {
		if c.IncludeRegisterRequest {
			w.text("IncludeRegisterRequest", "")
		}
		if c.IncludeRegisterResponse {
			w.text("IncludeRegisterResponse", "")
		}
	}, "Extension")
}

func (w *writer) trigger(t ifc.Trigger) {
	w.flag("ConditionTypeCNF", t.CNF)
	for i, group := range t.Groups {
		for _, p := range group {
			points := []ifc.Point{p}
			if p.Case == ifc.OriginatingCDIV && p.Not == t.CNF {
				_, points = otherCases(t.CNF)
			}
			for _, p := range points {
				w.in(func() { w.point(p, i) }, "SPT")
			}
		}
	}
}

func (w *writer) point(p ifc.Point, group int) {
	w.flag("ConditionNegated", p.Not)
	w.number("Group", group)
	switch {
	case p.Method != "":
		w.text("Method", p.Method)
	case p.RequestURI != "":
		w.text("RequestURI", p.RequestURI)
	case p.Header != "":
		w.in(func() { w.text("Header", p.Header); w.optional("Content", p.Content) }, "SIPHeader")
	case p.SDPLine != "":
		w.in(func() { w.text("Line", p.SDPLine); w.optional("Content", p.Content) }, "SessionDescription")
	default:
		w.number("SessionCase", slices.Index(sessionCases, p.Case))
	}
	if len(p.Registration) == 0 {
		return
	}
	// The schema has room for two. All three mean the same as none.
	if listed := slices.Compact(slices.Sorted(slices.Values(p.Registration))); len(listed) < len(occasions) {
		w.in(func() {
			for _, occasion := range listed {
				w.number("RegistrationType", slices.Index(occasions, occasion))
			}
		}, "Extension")
	}
}

// criterionReader keeps the first error, so that a criterion can be read in one go.
type criterionReader struct{ err error }

func (r *criterionReader) number(e tree, most int) int {
	n, err := e.number(most)
	if r.err == nil {
		r.err = err
	}
	return n
}

// numbered reads the number of one of the values. An absent element gives none.
func numbered[T ~string](r *criterionReader, e tree, values []T) T {
	if e == nil {
		return ""
	}
	return values[r.number(e, len(values)-1)]
}

func readCriterion(e tree) (ifc.Criterion, error) {
	var r criterionReader
	server := e.child("ApplicationServer")
	c := ifc.Criterion{
		Priority: r.number(e.child("Priority"), math.MaxInt), Trigger: r.trigger(e.child("TriggerPoint")),
		Server: server.child("ServerName").word(), ServiceInfo: server.child("ServiceInfo").text(),
		Handling: numbered(&r, server.child("DefaultHandling"), handlings), Part: numbered(&r, e.child("ProfilePartIndicator"), parts),
		IncludeRegisterRequest:  server.child("Extension", "IncludeRegisterRequest") != nil,
		IncludeRegisterResponse: server.child("Extension", "IncludeRegisterResponse") != nil,
	}
	if c.Server == "" {
		return c, errors.New("a criterion has no <ServerName>")
	}
	return c, r.err
}

// trigger sorts the points into their groups. A point may be in several.
func (r *criterionReader) trigger(e tree) ifc.Trigger {
	t := ifc.Trigger{CNF: e.child("ConditionTypeCNF").isTrue()}
	diverted, others := otherCases(t.CNF)
	groups := map[int][]ifc.Point{}
	for spt := range e.all("SPT") {
		p := r.point(spt)
		for number := range spt.all("Group") {
			n := r.number(number, math.MaxInt)
			group := groups[n]
			group = append(group, p)
			if start := len(group) - len(others); start >= 0 && slices.EqualFunc(group[start:], others, sameCase) {
				group = append(group[:start], diverted)
			}
			groups[n] = group
		}
	}
	for _, n := range slices.Sorted(maps.Keys(groups)) {
		t.Groups = append(t.Groups, groups[n])
	}
	return t
}

func (r *criterionReader) point(e tree) ifc.Point {
	header, sdp := e.child("SIPHeader"), e.child("SessionDescription")
	p := ifc.Point{
		Not: e.child("ConditionNegated").isTrue(), Method: e.child("Method").word(), RequestURI: e.child("RequestURI").text(),
		Header: header.child("Header").word(), SDPLine: sdp.child("Line").word(),
		Content: header.child("Content").text() + sdp.child("Content").text(),
		Case:    numbered(r, e.child("SessionCase"), sessionCases),
	}
	for occasion := range e.child("Extension").all("RegistrationType") {
		if p.Method == "REGISTER" {
			p.Registration = append(p.Registration, numbered(r, occasion, occasions))
		}
	}
	return p
}
