//go:build !linux

package p4switch_test

import "testing"

func startBMv2(t *testing.T) *rig {
	t.Skip("needs Linux")
	return nil
}
