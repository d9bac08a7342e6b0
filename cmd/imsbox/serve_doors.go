package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/imsbox/imsbox/internal/run/certificate"
	"github.com/imsbox/imsbox/internal/run/live"
)

type doorFlags struct {
	tls, ws, cert, key string
	origins            []string
}

func (f *doorFlags) add(flags *pflag.FlagSet) {
	flags.StringVar(&f.tls, "tls", "", "take SIP over TLS at `HOST:PORT`")
	flags.StringVar(&f.cert, "tls-cert", "", "show the certificate in this PEM `FILE`, and not one made for the run")
	flags.StringVar(&f.key, "tls-key", "", "the PEM `FILE` with its key, if that is another")
	flags.StringVar(&f.ws, "ws", "", "take SIP over WebSocket, plain and secure, at `HOST:PORT`")
	flags.StringSliceVar(&f.origins, "ws-origin", nil, "let pages from an `ORIGIN` such as https://phone.example use it, besides those from loopback; may be repeated")
}

func (f doorFlags) config() (d live.Doors, err error) {
	switch {
	case f.key != "" && f.cert == "":
		return d, errors.New("--tls-key needs --tls-cert")
	case f.cert != "" && f.tls == "" && f.ws == "":
		return d, errors.New("--tls-cert needs --tls or --ws")
	case len(f.origins) > 0 && f.ws == "":
		return d, errors.New("--ws-origin needs --ws")
	}
	if f.tls != "" {
		if d.TLS, err = live.ParseListen(f.tls); err != nil {
			return d, fmt.Errorf("--tls: %w", err)
		}
	}
	if f.ws != "" {
		if d.WS, err = live.ParseListen(f.ws); err != nil {
			return d, fmt.Errorf("--ws: %w", err)
		}
	}
	for _, text := range f.origins {
		origin, err := live.ParseOrigin(text)
		if err != nil {
			return d, fmt.Errorf("--ws-origin: %w", err)
		}
		d.Origins = append(d.Origins, origin)
	}
	if f.cert != "" {
		if d.Certificate, err = certificate.Load(f.cert, cmp.Or(f.key, f.cert)); err != nil {
			return d, fmt.Errorf("--tls-cert: %w", err)
		}
	}
	return d, nil
}
