package netns

import (
	"errors"
	"os"
	"path"
	"strconv"
)

// Sysctl sets one of the namespace's own settings, such as "net/ipv4/ip_forward".
func (ns *Namespace) Sysctl(name string, value int) error {
	return ns.Do(func() error {
		return os.WriteFile(path.Join("/proc/sys", name), []byte(strconv.Itoa(value)), 0)
	})
}

// DisableIPv6 keeps the interfaces made from now on from announcing themselves.
func (ns *Namespace) DisableIPv6() error { return ns.disableIPv6("default") }

// ForwardIPv6 makes a router of the namespace, on the interfaces that have IPv6.
func (ns *Namespace) ForwardIPv6() error { return ns.setIPv6("all/forwarding") }

func (ns *Namespace) disableIPv6(link string) error { return ns.setIPv6(link + "/disable_ipv6") }

func (ns *Namespace) setIPv6(setting string) error {
	err := ns.Sysctl("net/ipv6/conf/"+setting, 1)
	if errors.Is(err, os.ErrNotExist) {
		return nil // a kernel without IPv6
	}
	return err
}

// Deafen keeps the kernel from answering, accepting or forwarding what arrives
// on a link that belongs to a software switch. The link must have no address:
// that is what makes every packet fail the reverse-path check.
func (ns *Namespace) Deafen(link string) error {
	return errors.Join(
		ns.IP("link set dev "+link+" arp off"),
		ns.Sysctl("net/ipv4/conf/"+link+"/rp_filter", 1),
		ns.Sysctl("net/ipv4/conf/"+link+"/forwarding", 0),
		ns.disableIPv6(link),
	)
}
