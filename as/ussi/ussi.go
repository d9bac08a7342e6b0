package ussi

import (
	"errors"
	"fmt"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/sip"
)

type server struct {
	*as.Server
	menu menu
}

// Start runs an operator's server for USSD and dialled codes. Only the box can call it.
func Start(config node.USSDConfig) node.USSDServer {
	srv := &server{menu: newMenu(config.Screens)}
	srv.Server = as.Start(config.Server, as.Chain(srv.serve, config.Codes, refuse))
	return srv
}

// serve takes the topology's own codes, which go before those for the user's settings.
func (srv *server) serve(s *as.Session) {
	if code := ussd.Asked(s.Initial.Message); ussd.IsCode(code) {
		if service, app := srv.menu.find(code); app != nil {
			as.USSD(service, app)(s)
		}
	}
}

// refuse answers 404, by which a phone knows that it should try the code over CS (IR.92 D.5.2).
func refuse(s *as.Session) {
	if invite := s.Initial; ussd.Code(invite.URI) != "" {
		invite.Reject(404, "TS 24.390 4.5.4.1", fmt.Sprintf("no service has the code %.60s", ussd.Asked(invite.Message)))
	}
}

// Push runs the service of a code in a dialogue that the network begins.
func (srv *server) Push(to sip.URI, code string) error {
	if err := ussd.CheckCode(code); err != nil {
		return err
	}
	service, app := srv.menu.find(code)
	if app == nil {
		return errors.New("the topology has no USSD service with the code " + code)
	}
	user, known := srv.User(to)
	if !known {
		return errors.New("the HSS has not said who " + to.String() + " is")
	}
	d := srv.StartUSSD(user)
	d.Code = code
	d.Args, _ = ussd.Args(service, code)
	app(d)
	return nil
}
