package show

import (
	"context"
	"fmt"
	"io"

	"github.com/splice-mpls/splice/cmd/internal/table"
	"github.com/splice-mpls/splice/controller/api"
)

// Status prints the router at a glance.
func (p Printer) Status(ctx context.Context) error {
	response, err := p.Client.GetStatus(ctx, &api.GetStatusRequest{})
	return answer(p, response, err, statusTable)
}

func statusTable(out io.Writer, status *api.GetStatusResponse) error {
	labels := status.GetLabels()
	use := fmt.Sprintf("%d used, %d free of %d-%d", labels.GetUsed(), labels.GetFree(), labels.GetMin(), labels.GetMax())
	if starved := labels.GetStarvedFecs(); starved > 0 {
		use += fmt.Sprintf("; %s waiting for one", plural(starved, "FEC"))
	}
	rows := table.New(out, table.Text(""), table.Text(""))
	rows.Row("Router ID", status.RouterId)
	rows.Row("Transport address", transportAddresses(status))
	rows.Row("Uptime", since(status.StartedAt))
	rows.Row("Advertisement", fmt.Sprintf("unsolicited on %s, on demand on %d", plural(status.UnsolicitedInterfaces, "interface"), status.OnDemandInterfaces))
	rows.Row("Control", word(status.Control))
	rows.Row("Retention", word(status.Retention))
	rows.Row("Loop detection", either(status.LoopDetection, fmt.Sprintf("on, at most %d hops", status.MaxHops), "off"))
	rows.Row("Split horizon", onOff(status.SplitHorizon))
	rows.Row("Egress label", either(status.ExplicitNull, "explicit null", "implicit null"))
	rows.Row("Filters", list(status.Filters))
	rows.Row("GTSM", onOff(status.Gtsm))
	rows.Row("Graceful restart", either(status.Restarting, "on, recovering", onOff(status.GracefulRestart)))
	rows.Row("Passwords", either(status.RequirePassword, "required", "optional"))
	rows.Row("Maximum PDU", plural(status.MaxPduLength, "byte"))
	rows.Row("KeepAlive hold", seconds(status.KeepaliveHold))
	rows.Row("Adjacencies", count(status.Adjacencies))
	rows.Row("Sessions", count(status.Sessions)+" operational")
	rows.Row("FECs", count(status.Fecs))
	rows.Row("Labels", use)
	rows.Row("Devices", either(status.Devices == 0, "none", fmt.Sprintf("%d of %d connected", status.DevicesConnected, status.Devices)))
	return rows.Close("")
}

func plural(n uint32, noun string) string { return count(n) + " " + noun + either(n == 1, "", "s") }

func transportAddresses(status *api.GetStatusResponse) string {
	ipv4, ipv6 := status.TransportAddress, status.Ipv6TransportAddress
	switch {
	case status.AddressFamilies != "dual-stack":
		return either(ipv6 == "", ipv4, ipv6)
	case status.PreferIpv4:
		return ipv4 + " (preferred), " + ipv6
	default:
		return ipv6 + " (preferred), " + ipv4
	}
}
