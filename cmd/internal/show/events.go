package show

import (
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/splice-mpls/splice/cmd/internal/table"
	"github.com/splice-mpls/splice/controller/api"
)

// Watch prints events as they happen, a line each: so many of them or, if
// limit is zero, all. It calls started once no event can be missed.
func (p Printer) Watch(ctx context.Context, limit uint, started func()) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := p.Client.Watch(ctx, &api.WatchRequest{})
	if err != nil {
		return err
	}
	if header, _ := stream.Header(); header != nil { // without one, Recv has the cause
		started()
	}
	for seen := uint(0); limit == 0 || seen < limit; seen++ {
		response, err := stream.Recv()
		if err := answer(p, response.GetEvent(), err, eventLine); err != nil {
			return err
		}
	}
	return nil
}

func eventLine(out io.Writer, event *api.Event) error {
	var gap string
	if event.GetMissed() > 0 {
		gap = fmt.Sprintf("(%d missed, because they were not read in time)\n", event.GetMissed())
	}
	words := []string{event.GetKind()}
	for _, subject := range []string{event.GetPeerId(), event.GetInterface(), event.GetDevice()} {
		if subject != "" {
			words = append(words, subject)
		}
	}
	line := strings.Join(words, " ") + either(event.GetDetail() == "", "", ": "+event.GetDetail())
	when := event.GetTime().AsTime().Local().Format(time.DateTime + ".000")
	_, err := fmt.Fprintf(out, "%s%s %s %s\n", gap, when, either(event.GetAlarming(), "!", " "), table.Escape(line))
	return err
}

// LogLevel changes the daemon's log level, unless level is zero, and prints it.
func (p Printer) LogLevel(ctx context.Context, level api.LogLevel) error {
	response, err := p.Client.SetLogLevel(ctx, &api.SetLogLevelRequest{Level: level})
	return answer(p, response, err, func(out io.Writer, response *api.SetLogLevelResponse) error {
		change := either(response.Level == response.Previous, "", "; it was "+word(response.Previous))
		_, err := fmt.Fprintf(out, "The log level is %s%s.\n", word(response.Level), change)
		return err
	})
}
