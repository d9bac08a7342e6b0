package main

import (
	"fmt"

	"github.com/spf13/pflag"

	"github.com/imsbox/imsbox/internal/run/live"
	"github.com/imsbox/imsbox/internal/run/serve"
)

type utFlags struct{ listen string }

func (f *utFlags) add(flags *pflag.FlagSet) {
	flags.StringVar(&f.listen, "ut", "", "let users read and change their services by XCAP, over HTTP at `HOST:PORT`")
}

func (f utFlags) config() (u serve.Ut, err error) {
	if f.listen == "" {
		return u, nil
	}
	if u.Listen, err = live.ParseListen(f.listen); err != nil {
		return u, fmt.Errorf("--ut: %w", err)
	}
	return u, nil
}
