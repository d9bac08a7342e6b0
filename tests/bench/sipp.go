//go:build linux

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/imsbox/imsbox/topology"
)

const (
	loopback = "127.0.0.1"
	// The control and media ports of each SIPp follow its own.
	proxyPort, callerPort, calleePort = 25060, 25070, 25080
)

func address(port int) string { return fmt.Sprintf("%s:%d", loopback, port) }

func (b bench) sippArgs(scenario, domain string, port int, more ...string) []string {
	return append([]string{
		address(proxyPort), "-sf", filepath.Join(b.scenarios, scenario), "-nostdin", "-key", "domain", domain,
		"-i", loopback, "-bind_local", "-p", fmt.Sprint(port),
		"-ci", loopback, "-cp", fmt.Sprint(port + 1), "-mi", loopback, "-mp", fmt.Sprint(port + 2),
		"-buff_size", "4000000", "-timeout", "10m", "-timeout_error",
	}, more...)
}

// measure has SIPp call SIPp through the proxy, and returns the proxy's CPU time
// per call. SIPp fails unless every call succeeds.
func (b bench) measure(proxy *server, domain string) (time.Duration, error) {
	callee, err := start("sipp", b.sippArgs("callee.xml", domain, calleePort)...)
	if err != nil {
		return 0, err
	}
	defer callee.stop()
	before := proxy.cpu()
	_, err = run("sipp", b.sippArgs("caller.xml", domain, callerPort, "-r", rate, "-m", fmt.Sprint(b.calls))...)
	return (proxy.cpu() - before) / time.Duration(b.calls), err
}

func (b bench) throughKamailio() (time.Duration, error) {
	dir, err := os.MkdirTemp("", "imsbox-bench")
	if err != nil {
		return 0, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	config, err := filepath.Abs(filepath.Join(b.scenarios, "kamailio.cfg"))
	if err != nil {
		return 0, err
	}
	proxy, err := start("kamailio", "-DD", "-f", config, "-l", "udp:"+address(proxyPort), "-m", "256", "-Y", dir, "-w", dir)
	if err != nil {
		return 0, err
	}
	defer proxy.stop()
	return b.measure(proxy, address(calleePort))
}

func (b bench) throughServe() (time.Duration, error) {
	network, err := topology.Build(topology.Default())
	if err != nil {
		return 0, err
	}
	domain := network.Operators[0].Domain
	proxy, err := start(b.imsbox, "serve", "--listen", address(proxyPort))
	if err != nil {
		return 0, err
	}
	defer proxy.stop()
	for user, port := range map[string]int{"alice": callerPort, "bob": calleePort} {
		if _, err := run("sipp", b.sippArgs("register.xml", domain, port, "-m", "1", "-s", user, "-au", user, "-ap", user)...); err != nil {
			return 0, err
		}
	}
	return b.measure(proxy, domain)
}
