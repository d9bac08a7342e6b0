// Package location reads and writes where a request says that its sender is: the Geolocation
// header field with its location object (RFC 6442, RFC 4119), and the cell in P-Access-Network-Info.
package location

import (
	"cmp"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/imsbox/imsbox/sip"
)

// Point is a place on the earth, in degrees of WGS 84.
type Point struct{ Latitude, Longitude float64 }

// Valid reports whether there is such a place.
func (p Point) Valid() bool { return math.Abs(p.Latitude) <= 90 && math.Abs(p.Longitude) <= 180 }

// String returns the two numbers as a location object has them.
func (p Point) String() string {
	return strconv.FormatFloat(p.Latitude, 'f', -1, 64) + " " + strconv.FormatFloat(p.Longitude, 'f', -1, 64)
}

// Distance returns the metres to another point, along a sphere.
func (p Point) Distance(to Point) float64 {
	const earthRadius, radians = 6_371_000, math.Pi / 180
	north, east := math.Sin((to.Latitude-p.Latitude)*radians/2), math.Sin((to.Longitude-p.Longitude)*radians/2)
	haversine := north*north + math.Cos(p.Latitude*radians)*math.Cos(to.Latitude*radians)*east*east
	return 2 * earthRadius * math.Asin(math.Sqrt(min(haversine, 1)))
}

// Location is what a request says of its sender's place. Any part may be missing.
type Location struct {
	// Cell identifies the cell or the Wi-Fi access point.
	Cell string
	// Point is the position in the location object, or the centre of its shape.
	Point *Point
	// Address is the object's civic address, on one line.
	Address string
	// Reference is a URI at which the location is kept.
	Reference string
	// Routable is whether proxies may route by the object (RFC 6442 4.2).
	Routable bool
	// Err says why an object that Geolocation names could not be read.
	Err error
}

// Of returns the location in a request.
func Of(req *sip.Message) Location {
	l := Location{Cell: cellOf(req), Routable: strings.EqualFold(req.Get("Geolocation-Routing"), "yes")}
	for _, a := range req.Addresses("Geolocation") {
		switch {
		case a.URI.Scheme != "cid":
			l.Reference = cmp.Or(l.Reference, a.URI.String())
		case l.Point == nil && l.Address == "":
			l.Point, l.Address, l.Err = parse(objectOf(req, a.URI))
		}
	}
	return l
}

// objectOf returns the part that a cid URI names. Not every phone gets the two to agree, so any object will do otherwise.
func objectOf(req *sip.Message, cid sip.URI) []byte {
	id, _ := url.PathUnescape(cid.User)
	for _, part := range req.Parts() {
		if (&sip.Message{Headers: part.Headers}).Get("Content-ID") == "<"+id+">" {
			return part.Body
		}
	}
	return req.Part(Type)
}

// cellParams name a cell or an access point (TS 24.229 7.2A.4.3).
var cellParams = []string{"utran-cell-id-3gpp", "cgi-3gpp", "i-wlan-node-id"}

// cellOf prefers what the network has seen to what the phone says.
func cellOf(req *sip.Message) (cell string) {
	for _, access := range req.Values("P-Access-Network-Info") {
		_, params := sip.SplitParams(access)
		if i := slices.IndexFunc(cellParams, params.Has); i >= 0 && (cell == "" || params.Has("network-provided")) {
			cell = strings.ToLower(params.Value(cellParams[i]))
		}
	}
	return cell
}

// String lists what is known, or says "unknown".
func (l Location) String() string {
	var known []string
	if l.Point != nil {
		known = append(known, "position "+l.Point.String())
	}
	for _, item := range [...][2]string{{"address ", l.Address}, {"kept at ", l.Reference}, {"cell ", l.Cell}} {
		if item[1] != "" {
			known = append(known, item[0]+item[1])
		}
	}
	return cmp.Or(strings.Join(known, "; "), "unknown")
}
