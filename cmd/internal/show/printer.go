// Package show asks a router for its state and prints the answer, as tables
// for people or as JSON for scripts.
package show

import (
	"errors"
	"io"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/splice-mpls/splice/cmd/internal/jsonout"
	"github.com/splice-mpls/splice/cmd/internal/table"
	"github.com/splice-mpls/splice/controller/api"
)

// Printer prints one router's state. Errors from the router keep their gRPC status.
type Printer struct {
	Client api.RouterServiceClient
	Out    io.Writer
	JSON   bool
}

// answer prints the outcome of a unary call, by way of tables unless JSON is wanted.
func answer[T proto.Message](p Printer, response T, err error, tables func(io.Writer, T) error) error {
	switch {
	case err != nil:
		return err
	case p.JSON:
		return jsonout.Write(p.Out, response)
	default:
		return tables(p.Out, response)
	}
}

// listing says how to print a stream of pages of items.
type listing[Page any, Item proto.Message] struct {
	name    string // of the list in JSON
	items   func(*Page) []Item
	columns []table.Column
	rows    func(*table.Writer, Item)
	ifEmpty string
}

func (l listing[Page, Item]) print(p Printer, stream grpc.ServerStreamingClient[Page], prefix *string) error {
	if p.JSON {
		list := jsonout.NewList[Item](p.Out, l.name)
		if err := l.drain(stream, list.Add); err != nil {
			return err
		}
		return list.Close()
	}
	rows := table.New(p.Out, l.columns...)
	err := l.drain(stream, func(items []Item) error {
		for _, item := range items {
			l.rows(rows, item)
		}
		return rows.Err()
	})
	if err != nil {
		return err
	}
	if prefix != nil {
		return rows.Close(l.ifEmpty + " for exactly " + *prefix + ".")
	}
	return rows.Close(l.ifEmpty + ".")
}

func (l listing[Page, Item]) drain(stream grpc.ServerStreamingClient[Page], take func([]Item) error) error {
	for {
		page, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if err := take(l.items(page)); err != nil {
			return err
		}
	}
}

func blankLine(out io.Writer) error {
	_, err := io.WriteString(out, "\n")
	return err
}
