// Splicectl inspects and manages a running spliced.
package main

import (
	"errors"
	"fmt"
	"os"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/splice-mpls/splice/cmd/internal/table"
)

// The exit statuses besides 0.
const (
	exitFailed = 1
	exitUsage  = 2
)

func main() {
	command, err := newRoot().ExecuteC()
	if err == nil {
		return
	}
	message, exit := fmt.Sprintf("%v; see '%s --help'", err, command.CommandPath()), exitUsage
	if failed, ok := errors.AsType[failure](err); ok {
		message, exit = failed.explain()
	}
	fmt.Fprintln(os.Stderr, "splicectl:", table.Escape(message))
	os.Exit(exit)
}

// failure is the error of a command that was understood and tried. Any other
// error is wrong usage.
type failure struct{ error }

func (f failure) explain() (message string, exit int) {
	answer := status.Convert(f.error)
	switch answer.Code() {
	case codes.InvalidArgument:
		return answer.Message(), exitUsage
	case codes.Unavailable:
		return fmt.Sprintf("the daemon does not answer (%s): check that spliced is running and serves this socket", answer.Message()), exitFailed
	case codes.Unimplemented:
		return "the daemon does not know this command: use the splicectl that came with it", exitFailed
	default:
		return answer.Message(), exitFailed
	}
}
