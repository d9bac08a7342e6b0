package topology

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/ims/ussd"
)

// A USSD is what a service code brings to the phone of any subscriber who dials it: a
// screen of a menu, or a service in Go.
type USSD struct {
	// Code is such as *100#. The screen *100*1# is reached by the reply 1 to that one, or
	// by dialling it. In *100*?# the question mark stands for any other reply.
	Code string `yaml:"code"`
	// Text is what the phone shows. It asks for a reply if further screens follow it. {name},
	// {number}, {reply} and a key of the subscriber's data in braces are filled in.
	Text string `yaml:"text"`
	// Run, if set, is the service, in place of a text. Only Go can set it.
	Run func(*as.Dialogue) `yaml:"-"`
}

// WithUSSD gives all subscribers a service at a code, such as "*100#", as [as.USSD] describes.
func WithUSSD(code string, run func(*as.Dialogue)) Option {
	return With(func(n *Network) { n.USSD = append(n.USSD, USSD{Code: code, Run: run}) })
}

// USSDServerName returns the name, for a tap or a fault, of the node that serves an operator's USSD and
// dialled codes: ussd for the first, and <operator>-ussd for the others. If that name or its host is
// taken, a number from 2 follows it. The network must be one that [Build] has returned.
func (n *Network) USSDServerName(operator string) string {
	o := n.home(operator)
	return n.freeServerName(o, n.nodeName(o, "ussd"))
}

// freeServerName returns base, with a number after it if something has that name or a server has its host.
func (n *Network) freeServerName(o *Operator, base string) string {
	taken := func(name string) bool {
		return n.names(name) || slices.ContainsFunc(n.Servers, func(s Server) bool { return strings.EqualFold(s.Host, name+"."+o.Domain) })
	}
	name := base
	for i := 2; taken(name); i++ {
		name = base + strconv.Itoa(i)
	}
	return name
}

// checkUSSD runs once all other nodes have claimed their names.
func (n *Network) checkUSSD(c *checker) {
	for _, o := range n.Operators {
		c.names = append(c.names, n.USSDServerName(o.Name))
	}
	seen := map[string]bool{}
	for i, screen := range n.USSD {
		path := item("ussd", i)
		switch {
		case !ussd.IsPattern(screen.Code):
			c.add(path+".code", diag.Quote(screen.Code)+" is no service code", `write it like "*100#", "*100*1#" or "*100*?#", in quotes`)
		case seen[screen.Code]:
			c.add(path+".code", "the code "+screen.Code+" comes twice", "remove one of them")
		}
		seen[screen.Code] = true
		switch err := ussd.CheckText(screen.Text); {
		case err != nil:
			c.add(path+".text", err.Error(), "split it into several screens")
		case (screen.Text == "") == (screen.Run == nil):
			c.add(path, "a code needs either a text or a service in Go", "give it a text")
		default:
			n.checkBlanks(c, path+".text", screen.Text)
		}
	}
}

// checkBlanks wants each name in braces to stand for something.
func (n *Network) checkBlanks(c *checker, path, text string) {
	ussd.Fill(text, func(blank string) string {
		known := map[string]string{"name": "", "number": "", "reply": ""}
		for i := range n.Subscribers {
			if _, ok := known[blank]; ok {
				break
			}
			maps.Copy(known, n.Subscribers[i].Data)
		}
		if _, ok := known[blank]; !ok {
			c.add(path, "no subscriber's data has the key "+diag.Quote(blank), diag.Suggest(blank, slices.Sorted(maps.Keys(known))))
		}
		return ""
	})
}
