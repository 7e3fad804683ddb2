package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/splice-mpls/splice/cmd/internal/table"
	"github.com/splice-mpls/splice/sim/capture"
	"github.com/splice-mpls/splice/sim/lab"
	"github.com/splice-mpls/splice/sim/topology"
)

// upPatience is how long a lab may take to settle before we say what it lacks.
const upPatience = 30 * time.Second

// launcher starts a lab. It also returns the nodes' namespaces, if they have any.
type launcher func(context.Context, *topology.Topology, lab.Options) (*lab.Lab, map[*topology.Node]string, error)

func upCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "up LAB.yaml",
		Short: "Run a lab until interrupted",
		Example: `  splicesim up sim/lab/examples/diamond.yaml
  splicesim up sim/lab/examples/mixed.yaml --pcap captures --svg lab.svg
  sudo splicesim up sim/lab/examples/frr.yaml --netns --switch bmv2`,
		Args: cobra.ExactArgs(1),
	}
	netns := command.Flags().Bool("netns", false, "run real daemons in network namespaces, which takes root and FRR")
	switchName := command.Flags().String("switch", string(lab.Embedded), "what forwards: embedded, or with --netns bmv2")
	var keep records
	command.Flags().StringVar(&keep.pcap, "pcap", "", "write each link to a file in `DIR`, for Wireshark; LDP is there only with --netns")
	command.Flags().StringVar(&keep.svg, "svg", "", "draw the lab, its negotiated ranges and a packet's labels in `FILE`")
	command.RunE = func(command *cobra.Command, args []string) error {
		launch := launcher(inProcess)
		switch device := lab.Switch(*switchName); {
		case device != lab.Embedded && device != lab.BMv2:
			return fmt.Errorf("unknown switch %q: choose from %s, %s", device, lab.Embedded, lab.BMv2)
		case *netns:
			launch = inNamespaces(device)
		case device == lab.BMv2:
			return errors.New("bmv2 runs only in namespaces: add --netns")
		}
		return tried(runLab(command.Context(), command.OutOrStdout(), args[0], launch, keep))
	}
	return command
}

func inProcess(ctx context.Context, network *topology.Topology, options lab.Options) (*lab.Lab, map[*topology.Node]string, error) {
	running, err := lab.Start(ctx, network, options)
	return running, nil, err
}

func runLab(ctx context.Context, out io.Writer, path string, launch launcher, keep records) (err error) {
	network, err := topology.Load(path)
	if err != nil {
		return err
	}
	if err := keep.check(); err != nil {
		return err
	}
	var options lab.Options
	if keep.pcap != "" {
		var links *capture.Folder
		if links, err = capture.Create(keep.pcap, network); err != nil {
			return fmt.Errorf("--pcap: %w; name a folder that you can write to", err)
		}
		defer func() { err = errors.Join(err, links.Close()) }()
		options.Observe = links.Add
	}
	running, namespaces, err := launch(ctx, network, options)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, running.Close()) }()
	if err := describe(out, running, namespaces); err != nil {
		return err
	}

	fmt.Fprintln(out, "\nWaiting for routes and labels...")
	settling, cancel := context.WithTimeout(ctx, upPatience)
	defer cancel()
	verdict := "The lab is ready"
	switch err := running.Settle(settling); {
	case ctx.Err() != nil:
		return nil
	case err == nil:
	case settling.Err() != nil: // it stays up, to be looked into
		verdict = fmt.Sprintf("After %v, %s", upPatience, table.Escape(err.Error()))
	default:
		return err
	}
	if err := keep.take(ctx, out, running, path); err != nil && ctx.Err() == nil {
		return err
	}
	fmt.Fprintf(out, "%s. Ctrl-C removes it.\n", verdict)
	<-ctx.Done()
	return nil
}

func describe(out io.Writer, running *lab.Lab, namespaces map[*topology.Node]string) error {
	columns := []table.Column{table.Text("NODE"), table.Text("KIND"), table.Text("ADDRESS"), table.Text("API SOCKET")}
	if namespaces != nil {
		columns = append(columns, table.Text("NAMESPACE"))
	}
	rows, network := table.New(out, columns...), running.Topology()
	for _, node := range network.Nodes {
		address, socket := node.RouterID, "-"
		if node.Kind == topology.Host {
			address = node.Ends[0].Address.Addr()
		}
		if node.Kind == topology.Splice {
			socket = running.Socket(node.Name)
		}
		rows.Row([]string{node.Name, string(node.Kind), address.String(), socket, namespaces[node]}[:len(columns)]...)
	}
	if err := rows.Close(""); err != nil {
		return err
	}
	fmt.Fprintln(out, "\nIn another terminal, try:")
	if routers := network.OfKind(topology.Splice); len(routers) > 0 {
		fmt.Fprintf(out, "  splicectl --api %s show neighbors\n", table.Escape(running.Socket(routers[0].Name)))
	}
	if hosts := network.OfKind(topology.Host); len(hosts) > 1 && namespaces != nil {
		fmt.Fprintf(out, "  ip netns exec %s ping -c 3 %v\n", namespaces[hosts[0]], hosts[1].Ends[0].Address.Addr())
	}
	return nil
}
