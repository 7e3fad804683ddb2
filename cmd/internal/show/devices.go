package show

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/splice-mpls/splice/cmd/internal/table"
	"github.com/splice-mpls/splice/controller/api"
)

// Interfaces prints the configured interfaces.
func (p Printer) Interfaces(ctx context.Context) error {
	response, err := p.Client.ListInterfaces(ctx, &api.ListInterfacesRequest{})
	return answer(p, response, err, interfacesTable)
}

func interfacesTable(out io.Writer, response *api.ListInterfacesResponse) error {
	rows := table.New(out, table.Text("INTERFACE"), table.Text("LINK"), table.Text("ADDRESS"), table.Text("MAC"),
		table.Text("DEVICE"), table.Number("PORT"), table.Text("LDP"), table.Number("ADJACENCIES"), table.Text("IGP SYNC"))
	for _, link := range response.Interfaces {
		rows.Row(link.Name, either(link.Up, "up", "down"), list(link.Addresses), orNone(link.Mac),
			orNone(link.Device), either(link.Port != nil, count(link.GetPort()), none),
			either(link.Ldp, "on", "off"), either(link.Ldp, count(link.Adjacencies), none), word(link.IgpSync))
	}
	return rows.Close("No interfaces.")
}

// Devices prints a paragraph for each device.
func (p Printer) Devices(ctx context.Context) error {
	response, err := p.Client.ListDevices(ctx, &api.ListDevicesRequest{})
	return answer(p, response, err, devicesTable)
}

func devicesTable(out io.Writer, response *api.ListDevicesResponse) error {
	rows := table.New(out, table.Text(""), table.Text(""))
	for i, device := range response.Devices {
		if i > 0 {
			rows.Row()
		}
		deviceRows(rows, device)
	}
	return rows.Close("No devices.")
}

func deviceRows(rows *table.Writer, device *api.Device) {
	state := either(device.Connected, "connected", "disconnected")
	if device.ChangedAt != nil {
		state += " for " + since(device.ChangedAt)
	}
	rows.Row(device.Name, state)
	rows.Row("  Driver", device.Driver+" at "+device.Address)
	rows.Row("  Model", orNone(device.Model))
	rows.Row("  Last error", orNone(device.LastError))
	rows.Row("  Entries", fmt.Sprintf("%d pending, %d failed", device.PendingEntries, device.FailedEntries))
	rows.Row("  Writes", fmt.Sprintf("%d sent, %d mended", device.Writes, device.Mends))
	var punts []string
	for _, punt := range device.Punts {
		punts = append(punts, count(punt.Packets)+" "+punt.Reason)
	}
	rows.Row("  Punts", orNone(strings.Join(punts, ", ")))
	for _, use := range device.Tables {
		rows.Row("  Table "+use.Name, tableUse(use))
	}
}

func tableUse(use *api.TableUse) string {
	if use.GetCapacity() == 0 {
		return count(use.Used)
	}
	return fmt.Sprintf("%d of %d (%d%%)", use.Used, use.GetCapacity(), 100*uint64(use.Used)/uint64(use.GetCapacity()))
}
