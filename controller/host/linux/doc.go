// Package linux is the [host.Host] of a Linux kernel, reached by netlink. It
// follows IPv4, and IPv6 if asked to. Each call acts on the network namespace of
// the calling thread.
//
// Watching takes no privileges; opening ports and resolving take CAP_NET_ADMIN.
package linux
