// Package netns makes Linux network namespaces, cables them together and runs
// programs in them. It needs root, iproute2 and ethtool.
package netns
