package ussi

import (
	"slices"
	"strings"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/topology"
)

// ownNumber is there on every network, unless the topology gives the code another meaning.
var ownNumber = topology.USSD{Code: "*#100#", Text: "Your number is {number}."}

// A screen is known by the replies that lead to it.
type screen struct {
	topology.USSD
	path []string
}

// A menu has the screens of all services. Of two that fit the same replies, the one that names a reply comes first.
type menu []screen

func newMenu(entries []topology.USSD) menu {
	var m menu
	for _, entry := range append(slices.Clip(entries), ownNumber) {
		m = append(m, screen{entry, ussd.Path(entry.Code)})
	}
	slices.SortStableFunc(m, func(a, b screen) int { return strings.Compare(a.Code, b.Code) }) // Any sorts after every key.
	return m
}

// at returns the screen that the replies lead to, or nil.
func (m menu) at(path []string) *screen {
	if i := slices.IndexFunc(m, func(s screen) bool { return fits(s.path, path) }); i >= 0 {
		return &m[i]
	}
	return nil
}

func fits(pattern, path []string) bool {
	return slices.EqualFunc(pattern, path, func(want, got string) bool { return want == got || want == ussd.Any })
}

// find returns what runs for a dialled code, or nil, and the part of the code that names it.
// Only a service in Go takes arguments.
func (m menu) find(code string) (service string, app func(*as.Dialogue)) {
	dialled := ussd.Path(code)
	for n := len(dialled); n > 0; n-- {
		if path := dialled[:n]; m.at(path) != nil && (n == len(dialled) || m.at(path).Run != nil) {
			return strings.Join(path, "*") + "#", func(d *as.Dialogue) { m.show(d, path) }
		}
	}
	return "", nil
}

// show takes the user to a screen. A reply that leads nowhere brings the same one again.
func (m menu) show(d *as.Dialogue, path []string) {
	here := m.at(path)
	if here.Run != nil {
		here.Run(d)
		return
	}
	text := ussd.Fill(here.Text, func(name string) string { return value(name, d.User, path) })
	if !slices.ContainsFunc(m, func(s screen) bool { return fits(s.path[:len(s.path)-1], path) }) {
		d.End(text)
		return
	}
	d.Ask(text, func(reply string) {
		if next := append(slices.Clip(path), reply); m.at(next) != nil {
			path = next
		} else {
			d.Why("", "the menu has no such choice: asking again")
		}
		m.show(d, path)
	})
}

// value is what fills a blank of a text.
func value(name string, user as.User, path []string) string {
	switch {
	case name == "name":
		return user.Name
	case name == "number":
		return user.Number
	case name == "reply" && len(path) > 1:
		return path[len(path)-1]
	}
	return user.Data(name)
}
