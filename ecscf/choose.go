package ecscf

import (
	"cmp"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/location"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// choose returns the answering points to try: those whose conditions the request meets, and then
// those that have none, of which there is always one. A bad location never fails a call.
func (e *ecscf) choose(req *sip.Message, service emergency.Service) []node.AnsweringPoint {
	at := location.Of(req)
	if at.Err != nil {
		e.Why(clause, at.Err.Error())
	}
	if at.Point != nil && !at.Routable {
		e.Why("RFC 6442 4.2", "Geolocation-Routing does not allow routing by the position")
		at.Point = nil
	}
	var special, general []node.AnsweringPoint
	for _, p := range e.config.Points {
		switch {
		case len(p.Services) == 0 && !isLocal(p.AnsweringPoint):
			general = append(general, p)
		case offers(p.AnsweringPoint, service) && (!isLocal(p.AnsweringPoint) || covers(p.AnsweringPoint, at)):
			special = append(special, p)
		}
	}
	points := slices.Concat(special, general)
	e.Whyf(clause, "chose %s for %s; the caller's location: %s", cmp.Or(points[0].Name, points[0].Peer), service.URN(), at)
	return points
}

func offers(p topology.AnsweringPoint, service emergency.Service) bool {
	return len(p.Services) == 0 || slices.ContainsFunc(p.Services, func(s string) bool { return emergency.Service(s).Covers(service) })
}

// isLocal reports whether a point serves only some places.
func isLocal(p topology.AnsweringPoint) bool { return len(p.Cells) > 0 || p.Area != nil }

// covers goes by the position where both have one, since a cell may straddle a border.
func covers(p topology.AnsweringPoint, at location.Location) bool {
	if a := p.Area; a != nil && at.Point != nil {
		return at.Point.Distance(location.Point{Latitude: a.Latitude, Longitude: a.Longitude}) <= a.Radius
	}
	return slices.ContainsFunc(p.Cells, func(start string) bool { return strings.HasPrefix(at.Cell, strings.ToLower(start)) })
}
