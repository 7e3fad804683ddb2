package lspping

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/splice-mpls/splice/controller/internal/lspping/echo"
	"github.com/splice-mpls/splice/hal/label"
)

// respondTimeout keeps a device that has hung from stopping the responder.
const respondTimeout = 2 * time.Second

// respond answers a request, unless it is not to be answered (RFC 8029 section 4.4, step 1).
func (a *Agent) respond(ctx context.Context, packet Received) error {
	ctx, cancel := context.WithTimeout(ctx, respondTimeout)
	defer cancel()
	request, malformed := echo.Decode(packet.Payload)
	if !wantsReply(request.Header, packet) {
		return nil
	}
	reply := echo.Message{Header: echo.Header{
		Type: echo.Reply, ReplyMode: request.ReplyMode, Handle: request.Handle, Sequence: request.Sequence,
		Sent: request.Sent, Received: echo.At(packet.Time),
	}}
	switch {
	case malformed != nil || len(request.FECs) == 0 || len(request.Mappings) > 1:
		reply.Code = echo.Malformed
	case len(request.Unknown) > 0:
		reply.Code, reply.Errored = echo.NotUnderstood, request.Unknown
	default:
		if err := (&check{a.router, packet, request, &reply}).labels(ctx); err != nil {
			return err
		}
	}
	if len(request.Pad) > 0 && request.Pad[0] == echo.CopyPad {
		reply.Pad = request.Pad
	}
	const networkControl = 0xc0
	return a.sendReply(ctx, echo.Packet{
		To: packet.From, TTL: maxTTL, TOS: cmp.Or(request.ReplyTOS, networkControl),
		RouterAlert: request.ReplyMode == echo.WithRouterAlert, Payload: reply.Encode(),
	})
}

func wantsReply(request echo.Header, packet Received) bool {
	expired := len(packet.Stack) == 0 || packet.Stack[0].TTL <= 1
	from := packet.From.Addr()
	return request.Type == echo.Request &&
		(request.ReplyMode == echo.ByUDP || request.ReplyMode == echo.WithRouterAlert) &&
		(request.Flags&echo.OnlyIfExpired == 0 || expired) &&
		(from.IsGlobalUnicast() || from.IsLinkLocalUnicast())
}

// sendReply routes a reply (section 4.5), by the first path that takes it.
func (a *Agent) sendReply(ctx context.Context, reply echo.Packet) error {
	if a.router.IsLocal(reply.To.Addr()) { // a path that loops has brought our own request back
		reply.From = atEchoPort(reply.To.Addr())
		a.takeReply(Received{Packet: reply, Time: time.Now()})
		return nil
	}
	paths, err := a.router.Route(ctx, reply.To.Addr())
	if err != nil {
		return err
	}
	err = errors.New("there is no route back")
	for _, path := range paths {
		source, failure := a.router.Source(ctx, path.Interface)
		if failure != nil {
			return failure
		}
		reply.From, path.Gateway = atEchoPort(source), cmp.Or(path.Gateway, reply.To.Addr())
		// A label spares ATM and Frame Relay switches from routing the reply in software.
		if isCircuit(path.Label) && !reply.RouterAlert {
			labelled := reply
			labelled.Stack = []echo.Shim{{Label: path.Label, TTL: maxTTL}}
			if a.router.Send(ctx, path, labelled) == nil {
				return nil
			}
		}
		path.Label = label.None
		if err = a.router.Send(ctx, path, reply); err == nil {
			break
		}
	}
	return err
}
