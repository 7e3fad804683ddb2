// Package p4switch is a switch in pure Go that stands in for bmv2. It serves
// P4Runtime with bmv2's checks and error codes, and forwards frames as Splice's
// P4 program does.
package p4switch

import (
	"math/rand/v2"
	"sync"
	"sync/atomic"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/openconfig/gnoi/system"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/sim/p4switch/internal/pipeline"
)

// Config describes a switch.
type Config struct {
	DeviceID uint64
	Capacity int    // if not zero, caps the routes and the labels, whatever the P4Info says
	Seed     uint64 // decides the order in which each batch's updates are taken
}

// Switch is one device. Its methods are safe for concurrent use.
type Switch struct {
	config Config
	writes atomic.Uint64

	mu          sync.RWMutex
	random      *rand.Rand
	ports       map[hal.PortID]func(frame []byte)
	controllers []*controller      // by falling election ID, so the primary is first
	saved       *program           // what Read and Write reach; nil until a push
	running     *pipeline.Pipeline // what frames meet; nil drops them
}

// New returns a switch with no pipeline and nothing on its ports.
func New(config Config) *Switch {
	return &Switch{
		config: config,
		random: rand.New(rand.NewPCG(config.Seed, config.DeviceID)),
		ports:  map[hal.PortID]func([]byte){},
	}
}

// ServerOptions lets a server take requests as large as bmv2 does.
func ServerOptions() []grpc.ServerOption {
	return []grpc.ServerOption{grpc.MaxRecvMsgSize(256 << 20)}
}

// Register makes server answer P4Runtime and gNOI for this switch.
func (s *Switch) Register(server *grpc.Server) {
	p4v1.RegisterP4RuntimeServer(server, service{Switch: s})
	system.RegisterSystemServer(server, systemService{device: s})
}

// Attach cables a port, or with nil unplugs it. The switch calls transmit from
// any goroutine, holding no lock, with a frame that transmit then owns.
func (s *Switch) Attach(port hal.PortID, transmit func(frame []byte)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.ports[port] = transmit
}

// Receive handles a frame that arrived on a port, and returns once it has been
// transmitted, queued for the controller or dropped. It neither keeps nor
// changes frame.
func (s *Switch) Receive(port hal.PortID, frame []byte) {
	s.mu.RLock()
	running := s.running
	s.mu.RUnlock()
	if running == nil {
		return
	}
	switch fate := running.Process(port, frame); {
	case fate.Punt != 0:
		s.toPrimary(running.PacketIn(port, fate.Punt, frame))
	case fate.Frame != nil:
		s.transmit(fate.Port, fate.Frame)
	}
}

func (s *Switch) transmit(port hal.PortID, frame []byte) {
	s.mu.RLock()
	transmit := s.ports[port]
	s.mu.RUnlock()
	if transmit != nil {
		transmit(frame)
	}
}

// Restart ends every stream and forgets every entry, as a reboot does. The
// pipeline and its cookie go too, unless keepPipeline is set.
func (s *Switch) Restart(keepPipeline bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, c := range s.controllers {
		c.end(status.Error(codes.Unavailable, "the switch restarted"))
	}
	kept := s.saved
	s.controllers, s.saved, s.running = nil, nil, nil
	if keepPipeline && kept != nil {
		s.saved = s.load(kept.config)
		s.running = s.saved.pipeline
	}
}

// Writes returns how many updates the primary has sent, good or bad.
func (s *Switch) Writes() uint64 { return s.writes.Load() }
