package hardening

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"encoding/hex"
	"encoding/pem"
	"net"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/sim/testenv"
)

const (
	nobody    = 65534
	operators = 65533
)

// as prepares a program for an unprivileged user.
func as(user syscall.Credential, program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &user}
	return cmd
}

func TestCapabilitiesStandInForRoot(t *testing.T) {
	router, peer := newPair(t, embedded)
	const settings = "ldp: {graceful-restart: true, neighbors: [{id: 192.0.2.1, password: a}, {id: 192.0.2.2, password: a}], " + quickHellos + "}"
	peer.start(hostLink + settings)
	file := router.configure(onePort + "api-group: '65533'\n" + settings)
	// Most systems let everyone open /dev/net/tun. In case this one does not, the
	// daemon's private mount namespace gets a node of its own.
	const script = `mount -t tmpfs tmpfs /dev/net && mknod -m 666 /dev/net/tun c 10 200 &&
		caps=-all,+net_admin,+net_bind_service &&
		exec setpriv --reuid 65534 --regid 65534 --groups 65533 --bounding-set $caps --inh-caps $caps --ambient-caps $caps "$@"`
	start := func() {
		router.run(router.Command("unshare", "--mount", "sh", "-c", script, "sh", router.publicCopy("spliced"), "--config", file))
		router.awaitSessions(1)
	}
	start()
	if uid, held := router.procStatus("Uid", 10), router.procStatus("CapEff", 16); uid != nobody || held != 1<<unix.CAP_NET_ADMIN|1<<unix.CAP_NET_BIND_SERVICE {
		t.Errorf("it runs as user %d with capabilities %#x", uid, held)
	}
	router.daemon.Kill()
	must(t, router.IP("link show swp1")) // it outlives the daemon
	start()

	for group, admitted := range map[uint32]bool{operators: true, operators - 1: false} {
		out, err := as(syscall.Credential{Uid: nobody - 2, Gid: group}, router.publicCopy("splicectl"), "--api", router.path("api.sock"), "show", "status").CombinedOutput()
		if admitted != (err == nil) || admitted == strings.Contains(string(out), "permission denied") {
			t.Errorf("group %d got %v and %q", group, err, out)
		}
	}
	must(t, router.daemon.Stop())
	if log := router.daemon.Log(); strings.Contains(log, "not permitted") || strings.Contains(log, "denied") {
		t.Errorf("it lacked a privilege:\n%s", log)
	}
}

func TestPasswordsStaySecret(t *testing.T) {
	const inline, filed = "correct-horse", "battery-staple"
	router, peer := newPair(t, embedded)
	must(t, os.WriteFile(peer.path("key"), []byte(filed), 0o600))
	router.start(onePort + "log-level: debug\nldp: {graceful-restart: true, neighbors: [{id: 192.0.2.2, password: " + inline + "}], " + quickHellos + "}")
	peer.start(hostLink + "log-level: debug\nldp: {neighbors: [{id: 192.0.2.1, password: " + inline + "}, {id: 192.0.2.3, password-file: key}], " + quickHellos + "}")
	router.awaitSessions(1)
	var said strings.Builder
	for n, other := range map[*node]string{router: "192.0.2.2", peer: "192.0.2.1"} {
		for _, command := range []string{
			"show status", "show interfaces", "show discovery", "show neighbors", "show neighbors " + other, "show bindings",
			"show forwarding", "show devices", "show limits", "--json show status", "--json show neighbors", "--json show discovery", "clear neighbor " + other,
		} {
			out, exit := n.ctl(strings.Fields(command)...)
			if said.WriteString(out); exit != 0 {
				t.Errorf("%s: %s", command, out)
			}
		}
	}
	for _, n := range []*node{router, peer} {
		must(t, n.daemon.Stop())
		said.WriteString(n.daemon.Log())
	}
	for _, mistake := range []string{"pasword: " + inline, "password: [" + inline + "]", "password-file: " + inline, "password: '" + inline, "password: " + strings.Repeat(inline, 9)} {
		out, err := exec.Command(testenv.Program(t, "spliced"), "--check", "--config", peer.configure(hostLink+"ldp: {neighbors: [{id: 192.0.2.1, "+mistake+"}]}")).CombinedOutput()
		if said.Write(out); err == nil {
			t.Errorf("%q passed the check", mistake)
		}
	}
	for _, secret := range []string{inline, filed} {
		for _, form := range []string{secret, hex.EncodeToString([]byte(secret)), base64.RawStdEncoding.EncodeToString([]byte(secret))} {
			if strings.Contains(said.String(), form) {
				t.Errorf("%q appears in:\n%s", form, &said)
			}
		}
	}
}

// issue writes NAME.pem and NAME.key: a certificate for loopback that is its own authority.
func (n *node) issue(name string) {
	public, private, err := ed25519.GenerateKey(nil)
	must(n.t, err)
	template := &x509.Certificate{IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotAfter: time.Now().Add(time.Hour), IsCA: true, BasicConstraintsValid: true}
	template.Subject.CommonName = name
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	must(n.t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	must(n.t, err)
	must(n.t, os.WriteFile(n.path(name+".pem"), pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), 0o600))
	must(n.t, os.WriteFile(n.path(name+".key"), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), 0o600))
}

func TestTCPIsOffOrNeedsMutualTLS(t *testing.T) {
	const address, base = "127.0.0.1:9560", "router-id: 192.0.2.1\n" + hostLink
	router := newNode(t, "router")
	router.start(base)
	router.awaitSessions(0)
	if listening, err := router.Run("ss", "-Hltn", "not sport = :646"); err != nil || listening != "" {
		t.Errorf("by default it listens on %q (%v)", listening, err)
	}
	must(t, router.daemon.Stop())

	for _, name := range []string{"daemon", "operator", "stranger"} {
		router.issue(name)
	}
	for keys, want := range map[string]string{"": "client-ca", ", client-ca: daemon.key": "holds no PEM certificate"} {
		file := router.configure(base + "api-tcp: {address: '" + address + "', cert: daemon.pem, key: daemon.key" + keys + "}")
		if _, err := router.Run(testenv.Program(t, "spliced"), "--check", "--config", file); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	router.start(base + "api-tcp: {address: '" + address + "', cert: daemon.pem, key: daemon.key, client-ca: operator.pem}")
	router.awaitSessions(0)
	showStatus := func(trusted, own string) []string {
		return []string{"--api", "tls://" + address, "--tls-ca", router.path(trusted + ".pem"), "--tls-cert", router.path(own + ".pem"), "--tls-key", router.path(own + ".key"), "show", "status"}
	}
	must(t, router.says(0, "192.0.2.1", showStatus("daemon", "operator")...))
	must(t, router.says(1, "remote error: tls", showStatus("daemon", "stranger")...))
	must(t, router.says(1, "unknown authority", showStatus("stranger", "operator")...))
	must(t, router.says(2, "needs --tls-ca", "--api", "tls://"+address, "show", "status"))

	_, trusted, err := api.TLSFiles{CA: router.path("daemon.pem"), Cert: router.path("operator.pem"), Key: router.path("operator.key")}.Load()
	must(t, err)
	var anonymous *tls.Conn
	must(t, router.Do(func() (err error) {
		anonymous, err = tls.Dial("tcp", address, &tls.Config{RootCAs: trusted, NextProtos: []string{"h2"}})
		return err
	}))
	defer anonymous.Close()
	if _, err := anonymous.Read(make([]byte, 1)); err == nil || !strings.Contains(err.Error(), "certificate required") {
		t.Errorf("a client without a certificate got %v", err)
	}
}
