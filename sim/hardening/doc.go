// Package hardening tests real daemons in network namespaces: under floods,
// without root, over TLS, and while their devices are operated. It has only tests.
package hardening
