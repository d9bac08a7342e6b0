package location

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/imsbox/imsbox/sip"
)

// Type is the media type of a location object, PIDF-LO.
const Type = "application/pidf+xml"

// The object names a device and no user, so that an anonymous call can have it too.
const object = xml.Header + `<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10"` +
	` xmlns:gml="http://www.opengis.net/gml" xmlns:dm="urn:ietf:params:xml:ns:pidf:data-model" entity="pres:%s">
<dm:device id="phone">
<gp:geopriv>
<gp:location-info><gml:Point srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>%s</gml:pos></gml:Point></gp:location-info>
<gp:usage-rules/>
<gp:method>GPS</gp:method>
</gp:geopriv>
<dm:deviceID>cid:%[1]s</dm:deviceID>
<dm:timestamp>%[3]s</dm:timestamp>
</dm:device>
</presence>
`

// Give returns the edit by which a request says that its sender is at the point, and may be
// routed by that (TS 24.229 5.1.6.8.3). The token must be unique.
func (p Point) Give(token string, now time.Time) sip.Edit {
	id := token + "@location.invalid"
	return func(req *sip.Message) {
		req.Set("Geolocation", "<cid:"+id+">")
		req.Set("Geolocation-Routing", "yes")
		req.SetPart(sip.Part{
			Type: Type, Body: fmt.Appendf(nil, object, id, p, now.UTC().Format(time.RFC3339)),
			Headers: []sip.Header{{Name: "Content-ID", Value: "<" + id + ">"}, {Name: "Content-Disposition", Value: "render;handling=optional"}},
		})
	}
}

// civicOrder has the elements of a civic address that are shown, from the house outward (RFC 4119 2.2.1).
var civicOrder = [...]string{"HNO", "RD", "A6", "PC", "A3", "A1", "country"}

// parse returns the first position and the first civic address in an object. Each shape but
// the polygon and the prism has one position, which is its centre (RFC 5491 5.2).
func parse(body []byte) (point *Point, address string, err error) {
	if len(body) == 0 {
		return nil, "", errors.New("the body has no location object")
	}
	var civic [len(civicOrder)]string
	var open []string
	decoder := xml.NewDecoder(bytes.NewReader(body))
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, "", fmt.Errorf("the location object is not XML: %w", err)
		}
		switch t := token.(type) {
		case xml.StartElement:
			open = append(open, t.Name.Local)
		case xml.EndElement:
			open = open[:len(open)-1]
		case xml.CharData:
			if len(open) < 2 {
				continue
			}
			parent, name := open[len(open)-2], open[len(open)-1]
			if i := slices.Index(civicOrder[:], name); parent == "civicAddress" && i >= 0 && civic[i] == "" {
				civic[i] = strings.Join(strings.Fields(string(t)), " ")
			} else if name == "pos" && parent != "LinearRing" && point == nil {
				point = parsePosition(string(t))
			}
		}
	}
	address = strings.Join(slices.DeleteFunc(civic[:], func(item string) bool { return item == "" }), ", ")
	if point == nil && address == "" {
		return nil, "", errors.New("the location object has neither a valid position nor a civic address")
	}
	return point, address, nil
}

// parsePosition reads a latitude and a longitude, which an altitude may follow.
func parsePosition(text string) *Point {
	numbers := strings.Fields(text)
	if len(numbers) != 2 && len(numbers) != 3 {
		return nil
	}
	latitude, errLatitude := strconv.ParseFloat(numbers[0], 64)
	longitude, errLongitude := strconv.ParseFloat(numbers[1], 64)
	if p := (Point{latitude, longitude}); errLatitude == nil && errLongitude == nil && p.Valid() {
		return &p
	}
	return nil
}
