// Package hashindex finds numbered things by their hashes. Unlike a map it holds
// no keys, and keeps things with consecutive hashes in one cache line, which is
// what makes a million consecutive prefixes quick.
package hashindex

// Index is a table with linear probing, at most half full. The zero value is empty.
type Index struct {
	slots []slot
	count int
}

type slot struct {
	hash  uint32
	place uint32 // one more than the thing's number; zero if the slot is free
}

// Len returns how many things there are.
func (x *Index) Len() int { return x.count }

// Find returns the number of a thing that has the hash and matches.
func (x *Index) Find(hash uint32, matches func(n int) bool) (n int, ok bool) {
	mask := uint32(len(x.slots) - 1)
	for i := hash & mask; x.count > 0 && x.slots[i].place != 0; i = (i + 1) & mask {
		if s := x.slots[i]; s.hash == hash && matches(int(s.place-1)) {
			return int(s.place - 1), true
		}
	}
	return 0, false
}

// Add enters a thing that is not there yet.
func (x *Index) Add(hash uint32, n int) {
	if x.count++; 2*x.count > len(x.slots) {
		old := x.slots
		x.slots = make([]slot, max(2*len(old), 64))
		for _, s := range old {
			if s.place != 0 {
				x.put(s)
			}
		}
	}
	x.put(slot{hash, uint32(n + 1)})
}

func (x *Index) put(s slot) {
	mask := uint32(len(x.slots) - 1)
	i := s.hash & mask
	for x.slots[i].place != 0 {
		i = (i + 1) & mask
	}
	x.slots[i] = s
}

// Remove takes out a thing that is there.
func (x *Index) Remove(hash uint32, n int) {
	mask := uint32(len(x.slots) - 1)
	hole := hash & mask
	for x.slots[hole].place != uint32(n+1) {
		hole = (hole + 1) & mask
	}
	// Whatever had to probe past the hole moves back into it.
	for i := (hole + 1) & mask; x.slots[i].place != 0; i = (i + 1) & mask {
		if (i-x.slots[i].hash)&mask >= (i-hole)&mask {
			x.slots[hole], hole = x.slots[i], i
		}
	}
	x.slots[hole] = slot{}
	x.count--
}
