package show

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/splice-mpls/splice/cmd/internal/jsonout"
	"github.com/splice-mpls/splice/controller/api"
)

// Ping prints each echo as it comes, and fails unless the egress answered one.
func (p Printer) Ping(ctx context.Context, request *api.PingPathRequest) error {
	stream, err := p.Client.PingPath(ctx, request)
	if err != nil {
		return err
	}
	var sent, answered uint32
	var least, most, total time.Duration
	err = eachEcho(p, "echoes", stream, func(response *api.PingPathResponse) (proto.Message, []string) {
		echo := response.GetEcho()
		if sent++; echo.GetEgress() {
			took := echo.GetRoundTrip().AsDuration()
			if answered++; answered == 1 {
				least = took
			}
			least, most, total = min(least, took), max(most, took), total+took
		}
		line := fmt.Sprintf("%3d  %s", echo.GetSequence(), outcome(echo))
		if echo.GetInterface() != "" {
			line += "  via " + wayOut(echo)
		}
		return echo, []string{line}
	})
	switch {
	case err != nil:
		return err
	case answered == 0:
		return fmt.Errorf("the egress of %s answered none of %s: 'traceroute' finds where the path breaks", request.GetOptions().GetPrefix(), plural(sent, "request"))
	case p.JSON:
		return nil
	}
	return sentence(p.Out, "The egress answered %d of %d; min %s, average %s, max %s.",
		answered, sent, milliseconds(least), milliseconds(total/time.Duration(answered)), milliseconds(most))
}

// Traceroute prints each hop as it comes, and fails unless every path ends at the egress.
func (p Printer) Traceroute(ctx context.Context, request *api.TracePathRequest) error {
	stream, err := p.Client.TracePath(ctx, request)
	if err != nil {
		return err
	}
	var path uint32
	var heard *api.Echo // the path's latest reply
	var faults []string
	err = eachEcho(p, "hops", stream, func(hop *api.TracePathResponse) (_ proto.Message, lines []string) {
		echo := hop.GetEcho()
		if hop.GetPath() != path {
			path, heard = hop.GetPath(), nil
			lines = append(lines, fmt.Sprintf("Path %d, via %s", path, wayOut(echo)))
		}
		if echo.GetFrom() != "" {
			heard = echo
		}
		if hop.GetLast() && !echo.GetEgress() {
			faults = append(faults, fmt.Sprintf("path %d %s", path, fault(echo, heard)))
		}
		return hop, append(lines, fmt.Sprintf("%3d  %s", echo.GetTtl(), either(hop.GetHidden(), "(an ATM or Frame Relay switch)", outcome(echo))))
	})
	if err == nil && len(faults) > 0 {
		err = fmt.Errorf("the egress of %s did not answer: %s", request.GetOptions().GetPrefix(), strings.Join(faults, "; "))
	}
	return err
}

// eachEcho prints what describe makes of each response, without waiting for the next.
func eachEcho[T any](p Printer, name string, stream grpc.ServerStreamingClient[T], describe func(*T) (proto.Message, []string)) error {
	list := jsonout.NewList[proto.Message](p.Out, name)
	for {
		response, err := stream.Recv()
		switch {
		case errors.Is(err, io.EOF) && p.JSON:
			return list.Close()
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
		if item, text := describe(response); p.JSON {
			err = list.Add([]proto.Message{item})
		} else {
			err = lines(p.Out, text...)
		}
		if err != nil {
			return err
		}
	}
}

func fault(last, heard *api.Echo) string {
	switch {
	case last.GetNotSent() != "":
		return "cannot be taken: " + last.GetNotSent()
	case heard == nil:
		return "is silent from its first hop, " + last.GetNextHop()
	case heard != last:
		return fmt.Sprintf("is silent after hop %d, %s", heard.GetTtl(), heard.GetFrom())
	default:
		return fmt.Sprintf("ends at hop %d, %s: %s", last.GetTtl(), last.GetFrom(), last.GetMeaning())
	}
}

func wayOut(echo *api.Echo) string {
	return fmt.Sprintf("%s %s label %s", echo.GetInterface(), echo.GetNextHop(), labelText(echo.GetLabel()))
}

func outcome(echo *api.Echo) string {
	switch {
	case echo.GetNotSent() != "":
		return "not sent: " + echo.GetNotSent()
	case echo.GetFrom() == "":
		return "no reply"
	}
	text := fmt.Sprintf("%-15s %9s  %s (code %d)", echo.GetFrom(), milliseconds(echo.GetRoundTrip().AsDuration()), echo.GetMeaning(), echo.GetReturnCode())
	if echo.GetArrival() != nil {
		text += "  arrived at " + linkText(echo.GetArrival())
	}
	var ahead []string
	for _, link := range echo.GetDownstream() {
		ahead = append(ahead, either(link.GetAddress() == "", "a circuit", linkText(link)))
	}
	if len(ahead) > 0 {
		text += "  to " + strings.Join(slices.Compact(ahead), ", or ")
	}
	return text
}

func linkText(link *api.EchoLink) string {
	var labels []string
	for _, l := range link.GetLabels() {
		labels = append(labels, labelText(l))
	}
	return link.GetAddress() + either(len(labels) == 0, " unlabelled", " label "+list(labels))
}

func milliseconds(d time.Duration) string { return fmt.Sprintf("%.2f ms", d.Seconds()*1000) }
