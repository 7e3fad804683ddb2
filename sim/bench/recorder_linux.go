package main

import (
	"context"
	"errors"
	"io"
	"net"
	"sync"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/types/known/emptypb"
)

// recorder passes every call on to a switch, and keeps the updates that the switch accepts.
type recorder struct {
	target *grpc.ClientConn

	mu      sync.Mutex // also puts writes in one order
	updates []*p4v1.Update
}

func startRecorder(n *network, target *grpc.ClientConn) (r *recorder, address string, err error) {
	var listener net.Listener
	if err := n.router.Do(func() (err error) { listener, err = net.Listen("tcp4", "127.0.0.1:0"); return err }); err != nil {
		return nil, "", err
	}
	r = &recorder{target: target}
	server := grpc.NewServer(grpc.UnknownServiceHandler(r.handle))
	go server.Serve(listener) //nolint:errcheck // spliced reports a switch that it cannot reach
	n.undo = append(n.undo, func() error { server.Stop(); return nil })
	return r, listener.Addr().String(), nil
}

// take returns the updates since the last call.
func (r *recorder) take() (updates []*p4v1.Update) {
	r.mu.Lock()
	defer r.mu.Unlock()
	updates, r.updates = r.updates, nil
	return updates
}

func (r *recorder) handle(_ any, caller grpc.ServerStream) error {
	method, _ := grpc.MethodFromServerStream(caller)
	if method == p4v1.P4Runtime_Write_FullMethodName {
		return r.write(caller)
	}
	ctx, cancel := context.WithCancel(caller.Context())
	defer cancel()
	callee, err := r.target.NewStream(ctx, &grpc.StreamDesc{ClientStreams: true, ServerStreams: true}, method)
	if err != nil {
		return err
	}
	go func() {
		if relay(caller, callee) != nil || callee.CloseSend() != nil {
			cancel()
		}
	}()
	return relay(callee, caller)
}

func (r *recorder) write(caller grpc.ServerStream) error {
	var request p4v1.WriteRequest
	if err := caller.RecvMsg(&request); err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	reply, err := p4v1.NewP4RuntimeClient(r.target).Write(caller.Context(), &request)
	if err != nil {
		return err
	}
	r.updates = append(r.updates, request.Updates...)
	return caller.SendMsg(reply)
}

// messageStream is either end of a call.
type messageStream interface {
	SendMsg(any) error
	RecvMsg(any) error
}

func relay(from, to messageStream) error {
	for {
		var message emptypb.Empty // which keeps the fields that it does not know
		if err := from.RecvMsg(&message); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if err := to.SendMsg(&message); err != nil {
			return err
		}
	}
}
