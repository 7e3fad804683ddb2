package apiserver

import (
	"encoding/json"
	"flag"
	"net/netip"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/splice-mpls/splice/controller/config"
	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/sim/testenv"
)

var update = flag.Bool("update", false, "rewrite the expected output in testdata")

type (
	backendKey struct{}
	testKey    struct{}
)

// TestSplicectl runs the real program against a real socket and real routers.
func TestSplicectl(t *testing.T) {
	bin := testenv.Programs(t)
	testscript.Run(t, testscript.Params{
		Dir:           "testdata",
		UpdateScripts: *update,
		Setup: func(env *testscript.Env) error {
			backend, socket := newBackend(t), filepath.Join(env.WorkDir, "s")
			backend.serve(t, socket)
			env.Values[backendKey{}] = backend
			env.Values[testKey{}] = t
			env.Setenv("SPLICE_API", socket)
			env.Setenv("PATH", bin+string(os.PathListSeparator)+env.Getenv("PATH"))
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"run":        onBackend(func(b *testBackend, _ []string) error { b.run(); return nil }),
			"configure":  configure,
			"route":      onBackend(route),
			"bad-hello":  onBackend(badHello),
			"routes":     withCount((*testBackend).addRoutes),
			"stop-after": withCount(func(b *testBackend, turns int) { b.turnsLeft = turns }),
			"is-json": func(script *testscript.TestScript, negated bool, _ []string) {
				if json.Valid([]byte(script.ReadFile("stdout"))) == negated {
					script.Fatalf("standard output being one JSON document: %v", negated)
				}
			},
		},
	})
}

func onBackend(act func(*testBackend, []string) error) func(*testscript.TestScript, bool, []string) {
	return func(script *testscript.TestScript, _ bool, args []string) {
		backend := script.Value(backendKey{}).(*testBackend)
		backend.mu.Lock()
		defer backend.mu.Unlock()
		script.Check(act(backend, args))
	}
}

func withCount(act func(*testBackend, int)) func(*testscript.TestScript, bool, []string) {
	return onBackend(func(b *testBackend, args []string) error {
		count, err := strconv.Atoi(args[0])
		act(b, count)
		return err
	})
}

// configure starts the routers again, each from a file like 192.0.2.1.yaml.
func configure(script *testscript.TestScript, negated bool, args []string) {
	onBackend(func(b *testBackend, _ []string) error {
		b.network = newNetworkWith(script.Value(testKey{}).(testing.TB), func(router *ldp.Config) {
			file, err := config.Load(script.MkAbs(router.RouterID.String() + ".yaml"))
			script.Check(err)
			*router = file.Router(router.RouterID)
		})
		return nil
	})(script, negated, args)
}

// route ROUTER PREFIX [INTERFACE[,GATEWAY]]...
func route(b *testBackend, args []string) error {
	var hops []ldp.NextHop
	for _, arg := range args[2:] {
		name, gateway, routed := strings.Cut(arg, ",")
		hop := ldp.NextHop{Interface: ldp.InterfaceName(name)}
		if routed {
			hop.Gateway = netip.MustParseAddr(gateway)
		}
		hops = append(hops, hop)
	}
	b.routers[netip.MustParseAddr(args[0])].SetRoute(netip.MustParsePrefix(args[1]), hops)
	b.settle()
	return nil
}

// bad-hello INTERFACE
func badHello(b *testBackend, args []string) error {
	b.routers[middle].ReceiveHello(ldp.Datagram{
		Interface: ldp.InterfaceName(args[0]), Source: netip.MustParseAddr("10.0.1.9"), Destination: ldp.AllRouters, Payload: []byte("junk"),
	})
	return nil
}
