// Package rawlink reads and writes whole frames on a Linux interface.
package rawlink
