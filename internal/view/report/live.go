package report

import (
	"bytes"
	"encoding/json"
	"fmt"
	"hash/crc64"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/sim/trace"
)

// State is a running network at one moment.
type State struct {
	Trace         *trace.Trace   `json:"-"` // the newest part; nobody may change it any more
	Registrations []Registration `json:"registrations"`
	Calls         []Call         `json:"calls"`
	Streams       []Stream       `json:"streams"`
}

// Registration is a user and one of its devices.
type Registration struct {
	User    string `json:"user"`
	Contact string `json:"contact"`
}

// Call is a call that has not ended.
type Call struct {
	From  string `json:"from"`
	To    string `json:"to"`
	State string `json:"state"`
}

// Stream is the RTP between the box and one phone, in packets.
type Stream struct {
	User        string `json:"user"`
	Hears       string `json:"hears"`
	Codec       string `json:"codec"`
	Ended       bool   `json:"ended"`
	Sent        int    `json:"sent"`
	Received    int    `json:"received"`
	Lost        int    `json:"lost"`
	LostByPhone int    `json:"lostByPhone"`
	Dropped     int    `json:"dropped"`
}

// Live serves the page of a running network, which polls for its state. It is
// read-only. now is called from the server's goroutines.
func Live(now func() (State, error)) http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		_ = writePage(w, index{Live: true}) // fails only if the reader has gone
	})
	mux.HandleFunc("GET /state.json", func(w http.ResponseWriter, r *http.Request) {
		body, err := encodeState(now)
		if err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		w.Header().Set("ETag", fmt.Sprintf(`"%x"`, crc64.Checksum(body, crc64.MakeTable(crc64.ECMA))))
		http.ServeContent(w, r, "state.json", time.Time{}, bytes.NewReader(body))
	})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !isAddress(r.Host) {
			http.Error(w, "open this page by IP address or as localhost", http.StatusForbidden)
			return
		}
		w.Header().Set("X-Content-Type-Options", "nosniff")
		mux.ServeHTTP(w, r)
	})
}

func encodeState(now func() (State, error)) ([]byte, error) {
	state, err := now()
	if err != nil {
		return nil, err
	}
	return json.Marshal(struct {
		State
		Chart chart `json:"chart"`
	}{state, newChart(state.Trace, "")})
}

// isAddress refuses other names, or a web site could point its own name at
// this machine and have a visitor's browser read the signalling to it.
func isAddress(host string) bool {
	name := (&url.URL{Host: host}).Hostname()
	_, err := netip.ParseAddr(name)
	return err == nil || strings.EqualFold(name, "localhost")
}
