package main

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/splice-mpls/splice/cmd/internal/table"
	"github.com/splice-mpls/splice/controller/api"
)

// completionTime keeps a daemon that has hung from hanging the shell too.
const completionTime = 2 * time.Second

// candidates ask the daemon what may stand for each argument of a command's use.
var candidates = map[string]func(context.Context, *api.Client) ([]string, error){
	"ID": func(ctx context.Context, client *api.Client) ([]string, error) {
		response, err := client.ListNeighbors(ctx, &api.ListNeighborsRequest{})
		// Shells split words at a colon, and the router's ID alone stands for space 0.
		return namesOf(response.GetNeighbors(), func(n *api.Neighbor) string { return strings.TrimSuffix(n.PeerId, ":0") }), err
	},
	"IFACE": func(ctx context.Context, client *api.Client) ([]string, error) {
		response, err := client.ListRanges(ctx, &api.ListRangesRequest{})
		return namesOf(response.GetInterfaces(), (*api.InterfaceRanges).GetInterface), err
	},
	"NAME": func(ctx context.Context, client *api.Client) ([]string, error) {
		response, err := client.ListDevices(ctx, &api.ListDevicesRequest{})
		return namesOf(response.GetDevices(), (*api.Device).GetName), err
	},
}

// complete offers nothing if it fails: an error would garble the line being typed.
func (o *options) complete(arguments []string) cobra.CompletionFunc {
	return func(command *cobra.Command, given []string, typed string) ([]string, cobra.ShellCompDirective) {
		const noFiles = cobra.ShellCompDirectiveNoFileComp
		if len(given) >= len(arguments) {
			return nil, noFiles
		}
		ask := candidates[strings.Trim(arguments[len(given)], "[]")]
		if ask == nil {
			return nil, noFiles
		}
		client, err := o.connect()
		if err != nil {
			return nil, noFiles
		}
		defer client.Close()
		ctx, cancel := context.WithTimeout(command.Context(), completionTime)
		defer cancel()
		names, _ := ask(ctx, client)
		return slices.DeleteFunc(names, func(name string) bool { return !strings.HasPrefix(name, typed) || table.Escape(name) != name }), noFiles
	}
}

func namesOf[T any](items []T, name func(T) string) (names []string) {
	for _, item := range items {
		names = append(names, name(item))
	}
	return slices.Compact(names)
}
