package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"go.uber.org/zap"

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
	context.AfterFunc(ctx, stop)   // a second signal ends the process at once
	signal.Ignore(syscall.SIGPIPE) // losing the reader of the log is no reason to drop sessions
	hangUps := make(chan os.Signal, 1)
	signal.Notify(hangUps, syscall.SIGHUP)

	options, err := load(path)
	if err != nil {
		return err
	}
	if options.Host, err = linux.New(options.Config.LDP.Families); err != nil {
		return err
	}
	options.LogLevel = zap.NewAtomicLevelAt(options.Config.LogLevel)
	options.Log = newLogger(os.Stderr, options.LogLevel)
	options.Load = func() (config.Config, error) { return config.Load(path) }
	router, err := controller.New(options)
	if err != nil {
		return err
	}
	go func() {
		for range hangUps {
			_ = router.Reload(ctx) // it logs the outcome
		}
	}()
	return router.Run(ctx)
}
