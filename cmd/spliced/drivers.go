package main

import (
	"fmt"
	"io"
	"os"

	"github.com/splice-mpls/splice/controller/config"
	"github.com/splice-mpls/splice/drivers/linecard"
	"github.com/splice-mpls/splice/drivers/p4rt"
	"github.com/splice-mpls/splice/hal"
)

func newDrivers(devices []config.Device) (map[config.DeviceName]hal.Device, error) {
	drivers := map[config.DeviceName]hal.Device{}
	for _, device := range devices {
		driver, err := newDriver(device)
		if err != nil {
			return nil, fmt.Errorf("device %s: %w", device.Name, err)
		}
		drivers[device.Name] = driver
	}
	return drivers, nil
}

func newDriver(device config.Device) (hal.Device, error) {
	if device.Driver == config.LineCard {
		return linecard.New(linecard.Config{Serial: device.Serial, Baud: device.Baud, Address: device.Address, HostPort: device.HostPort})
	}
	return newP4Runtime(device)
}

func newP4Runtime(device config.Device) (driver *p4rt.Driver, err error) {
	settings := p4rt.Config{Address: device.Address, DeviceID: device.DeviceID, ElectionID: device.ElectionID}
	if tls := device.TLS; tls != nil {
		if settings.TLS, err = p4rt.LoadTLS(tls.CA, tls.Cert, tls.Key, tls.ServerName); err != nil {
			return nil, err
		}
	}
	if pipeline := device.Pipeline; pipeline != nil {
		if settings.P4Info, err = readCompiled(pipeline.P4Info); err != nil {
			return nil, err
		}
		if settings.DeviceConfig, err = readCompiled(pipeline.Config); err != nil {
			return nil, err
		}
	}
	return p4rt.New(settings)
}

func readCompiled(path string) (data []byte, err error) {
	const most = 256 << 20
	file, err := os.Open(path)
	if err == nil {
		defer file.Close()
		data, err = io.ReadAll(io.LimitReader(file, most+1))
	}
	if err == nil && (len(data) == 0 || len(data) > most) {
		err = fmt.Errorf("%s is empty, or larger than %d MiB", path, most>>20)
	}
	if err != nil {
		return nil, fmt.Errorf("pipeline: %w; name the files that the P4 compiler wrote", err)
	}
	return data, nil
}
