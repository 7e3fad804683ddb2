package hashindex_test

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/splice-mpls/splice/ldp/internal/hashindex"
)

func TestAgainstAMap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		// Few hashes, around zero, so that runs collide and wrap.
		hashes := rapid.SliceOfN(rapid.Int32Range(-20, 20), 1, 100).Draw(t, "hashes")
		var index hashindex.Index
		model := map[int]bool{}
		for _, n := range rapid.SliceOfN(rapid.IntRange(0, len(hashes)-1), 50, 300).Draw(t, "toggles") {
			if model[n] {
				index.Remove(uint32(hashes[n]), n)
				delete(model, n)
			} else {
				index.Add(uint32(hashes[n]), n)
				model[n] = true
			}
			for want, hash := range hashes {
				if _, found := index.Find(uint32(hash), func(n int) bool { return n == want }); found != model[want] || index.Len() != len(model) {
					t.Fatalf("%d of %d things; %d found: %v", index.Len(), len(model), want, found)
				}
			}
		}
	})
}
