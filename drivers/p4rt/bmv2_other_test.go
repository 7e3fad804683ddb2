//go:build !linux

package p4rt_test

import (
	"testing"

	"github.com/splice-mpls/splice/sim/testenv"
)

func bmv2Rig(t testing.TB) rig {
	testenv.Require(t, testenv.Root) // which takes Linux
	return rig{}
}
