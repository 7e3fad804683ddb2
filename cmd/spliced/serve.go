package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/splice-mpls/splice/cmd/internal/table"
	"github.com/splice-mpls/splice/controller"
	"github.com/splice-mpls/splice/controller/config"
	"github.com/splice-mpls/splice/controller/host/linux"
)

// load does all of the start that touches neither the host nor a device.
func load(path string) (options controller.Options, err error) {
	if options.Config, err = config.Load(path); err != nil {
		return options, err
	}
	options.Devices, err = newDrivers(options.Config.Devices)
	return options, err
}

func check(path string, out io.Writer) error {
	if _, err := load(path); err != nil {
		return err
	}
	_, err := fmt.Fprintln(out, table.Escape(path), "is valid")
	return err
}

func serve(path string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	// Losing the terminal, or the reader of the log, is no reason to drop sessions.
	signal.Ignore(syscall.SIGHUP, syscall.SIGPIPE)

	options, err := load(path)
	if err != nil {
		return err
	}
	if options.Host, err = linux.New(); err != nil {
		return err
	}
	options.Log = newLogger(os.Stderr, options.Config.LogLevel)
	router, err := controller.New(options)
	if err != nil {
		return err
	}
	return router.Run(ctx)
}
