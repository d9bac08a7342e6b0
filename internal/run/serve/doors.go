package serve

import (
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/imsbox/imsbox/internal/run/certificate"
	"github.com/imsbox/imsbox/internal/run/live"
)

// CertificateFile lies in Config.Out, and holds the certificate for a phone to trust.
const CertificateFile = "certificate.pem"

// openDoors listens for TLS and WebSocket, with a new certificate if none is given.
func (s *Server) openDoors() (err error) {
	doors := &s.config.Doors
	if len(doors.TLS)+len(doors.WS) == 0 {
		return nil
	}
	if s.ownCertificate = doors.Certificate.PrivateKey == nil; s.ownCertificate {
		var domains []string
		for _, o := range s.network.Topology.Operators {
			domains = append(domains, o.Domain)
		}
		if doors.Certificate, err = certificate.Make(domains, s.hosts()); err != nil {
			return fmt.Errorf("cannot make a certificate: %w", err)
		}
	}
	// A second run that finds the port taken must not replace the first one's file.
	if err := s.bridge.OpenDoors(*doors); err != nil || s.config.Out == "" || !s.ownCertificate {
		return err
	}
	return os.WriteFile(filepath.Join(s.config.Out, CertificateFile), certificate.PEM(doors.Certificate), 0o666)
}

// hosts returns the names and addresses by which a phone may dial the doors.
func (s *Server) hosts() []string {
	hosts := []string{"localhost", "127.0.0.1", "::1"}
	if s.config.Advertise.Host != "" {
		hosts = append(hosts, s.config.Advertise.Host)
	}
	for _, addr := range slices.Concat(s.config.Doors.TLS, s.config.Doors.WS) {
		if !addr.Addr().IsUnspecified() {
			hosts = append(hosts, addr.Addr().String())
			continue
		}
		own, _ := net.InterfaceAddrs() // Without them, --advertise still names the host.
		for _, a := range own {
			if prefix, err := netip.ParsePrefix(a.String()); err == nil {
				hosts = append(hosts, prefix.Addr().String())
			}
		}
	}
	return hosts
}

// DoorAddrs returns the addresses at which the server listens for live.TLS or for live.WS.
func (s *Server) DoorAddrs(transport live.Transport) []netip.AddrPort {
	return s.bridge.DoorAddrs(transport)
}

func (s *Server) writeDoors(w io.Writer) {
	tls, ws := s.DoorAddrs(live.TLS), s.DoorAddrs(live.WS)
	if len(tls) > 0 {
		fmt.Fprintf(w, "TLS is on %s.\n", join(tls, " and "))
	}
	if len(ws) > 0 {
		fmt.Fprintf(w, "WebSocket is on %s (ws: and wss:), for pages from loopback", join(ws, " and "))
		for _, origin := range s.config.Doors.Origins {
			fmt.Fprintf(w, ", %s", origin)
		}
		fmt.Fprintln(w, ".")
	}
	if len(tls)+len(ws) == 0 {
		return
	}
	fmt.Fprintf(w, "The certificate's SHA-256 fingerprint is %s\n", certificate.Fingerprint(s.config.Doors.Certificate))
	switch lapse := certificate.Lapse(s.config.Doors.Certificate, time.Now()); {
	case lapse != "":
		fmt.Fprintf(w, "It %s, so a phone that checks it will not connect.\n", lapse)
	case !s.ownCertificate:
	case s.config.Out == "":
		fmt.Fprintln(w, "It was made for this run. With --out DIR it is saved there, for a phone to trust.")
	default:
		fmt.Fprintf(w, "It was made for this run. Have a phone trust %s\n", filepath.Join(s.config.Out, CertificateFile))
	}
}
