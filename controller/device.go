package controller

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/splice-mpls/splice/controller/config"
	"github.com/splice-mpls/splice/controller/fib"
	"github.com/splice-mpls/splice/controller/internal/events"
	"github.com/splice-mpls/splice/controller/internal/punt"
	"github.com/splice-mpls/splice/hal"
)

// device runs one driver and is its [hal.Listener].
type device struct {
	controller *Controller
	spec       config.Device
	driver     hal.Device
	log        *zap.Logger
	ports      map[hal.PortID]*port   // by port on a switch, by channel on a card
	cards      map[hal.PortID]*device // cabled to this switch, by its port
	presence   signal                 // raised when it connects or is lost
	described  signal
	stopping   <-chan struct{}
	answerer   *punt.Answerer

	mu          sync.Mutex
	connected   bool
	since       time.Time
	cause       string // of the latest failure to connect; empty while connected
	description hal.Description
	punts       map[hal.PuntReason]uint64
}

func newDevice(c *Controller, spec config.Device, driver hal.Device) *device {
	d := &device{
		controller: c,
		spec:       spec,
		driver:     driver,
		log:        c.log.With(zap.String("device", string(spec.Name))),
		ports:      map[hal.PortID]*port{},
		cards:      map[hal.PortID]*device{},
		presence:   newSignal(),
		described:  newSignal(),
		punts:      map[hal.PuntReason]uint64{},
	}
	d.answerer = punt.NewAnswerer(driver, answering{d}, d.log)
	return d
}

func (d *device) addPort(spec config.Interface) *port {
	id := spec.Port
	if d.isCard() {
		id = hal.PortID(len(d.ports) + 1)
	}
	d.ports[id] = newPort(d, id, spec)
	return d.ports[id]
}

func (d *device) name() fib.DeviceName { return fib.DeviceName(d.spec.Name) }

func (d *device) run(ctx context.Context) {
	d.stopping = ctx.Done()
	d.driver.Run(ctx, d)
}

func (d *device) Connected(description hal.Description) {
	d.mu.Lock()
	d.connected, d.since, d.cause, d.description = true, time.Now(), "", description
	d.mu.Unlock()
	d.log.Info("device connected", zap.String("model", description.Model))
	d.controller.feed.Publish(events.Event{Kind: events.DeviceConnected, Device: string(d.spec.Name), Detail: description.Model})
	d.setLinks(true) // what it said of its ports before may have stopped being true unheard
	d.described.raise()
	d.presence.raise()
	d.controller.fib.Connected(d.name())
	d.controller.resolver.everyone.raise()
}

func (d *device) Disconnected(cause error) {
	select {
	case <-d.stopping:
		return
	default:
	}
	text := fmt.Sprint(cause)
	d.mu.Lock()
	wasConnected, repeated := d.connected, d.cause == text
	if wasConnected {
		d.since = time.Now()
	}
	d.connected, d.cause = false, text
	d.mu.Unlock()
	if wasConnected {
		d.controller.fib.Disconnected(d.name())
		d.presence.raise()
	}
	if !repeated {
		d.log.Warn("device unreachable; retrying", zap.String("cause", text))
		d.controller.feed.Publish(events.Event{Kind: events.DeviceUnreachable, Alarming: true, Device: string(d.spec.Name), Detail: text})
	}
}

// followPresence takes the device's links down once it has been out of reach for
// its hold time, so that the IGP and LDP lead traffic elsewhere.
func (d *device) followPresence(ctx context.Context) {
	hold := cmp.Or(d.spec.Hold, config.DefaultDeviceHold)
	timer := time.NewTimer(hold)
	defer timer.Stop()
	for {
		select {
		case <-d.presence:
			timer.Reset(hold)
		case <-timer.C:
			d.giveUpLinks(hold)
		case <-ctx.Done():
			return
		}
	}
}

func (d *device) giveUpLinks(hold time.Duration) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if !d.connected {
		d.log.Warn("device still out of reach; its links go down", zap.Duration("after", hold))
		d.setLinks(false)
	}
}

func (d *device) setLinks(up bool) {
	for _, p := range d.ports {
		p.setDeviceLink(up)
	}
}

func (d *device) PortChanged(id hal.PortID, up bool) {
	for _, p := range d.ports {
		if p.spec.Port == id {
			p.setDeviceLink(up)
		}
	}
}

func (d *device) Received(packet hal.Packet) {
	d.mu.Lock()
	d.punts[packet.Reason]++
	d.mu.Unlock()
	if !d.takeEcho(packet) && !d.answers(packet) {
		d.passToHost(packet)
	}
}

func (d *device) passToHost(packet hal.Packet) {
	if p := d.ports[packet.Port]; p != nil {
		p.receive(packet)
	} else if card := d.cards[packet.Port]; card != nil {
		card.receiveFromFabric(packet)
	}
}
