package label

// Pool hands out the labels of a set. It goes round the set instead of taking
// the lowest free label, so a freed label rests as long as possible while
// packets that carry it may still be under way. Its memory grows with the
// labels in use, not with the size of the set.
type Pool struct {
	set    Set
	parity Parity
	size   int
	next   int              // position in the set at which the search starts
	words  map[Label]uint64 // labels in use, 64 to a word; no word is zero
	used   int
}

// NewPool returns a pool of the labels of set that have the given parity.
func NewPool(set Set, parity Parity) *Pool {
	p := &Pool{words: map[Label]uint64{}}
	p.Reshape(set, parity)
	return p
}

// Reshape changes which labels the pool hands out. Labels in use stay in use
// until they are freed, whether or not the new set has them.
func (p *Pool) Reshape(set Set, parity Parity) {
	p.set, p.parity, p.size = set, parity, 0
	for _, r := range set.ranges {
		_, _, count := parity.within(r.Values)
		p.size += count * r.VPI.Len()
	}
	p.used = 0
	for word, bits := range p.words {
		for bit := range Label(64) {
			if bits&(1<<bit) != 0 && p.Contains(word*64+bit) {
				p.used++
			}
		}
	}
}

// Contains reports whether l is one of the pool's labels, free or not.
func (p *Pool) Contains(l Label) bool { return p.parity.Allows(l) && p.set.Contains(l) }

// Used returns how many of the pool's labels are in use.
func (p *Pool) Used() int { return p.used }

// Available returns how many labels are free.
func (p *Pool) Available() int { return p.size - p.used }

// Allocate takes a free label. It reports false if there is none.
func (p *Pool) Allocate() (Label, bool) {
	for p.Available() > 0 {
		l := p.at(p.next % p.size)
		p.next = p.next%p.size + 1
		if p.Reserve(l) {
			return l, true
		}
	}
	return None, false
}

// Reserve takes l. It reports false if l is in use or not the pool's.
func (p *Pool) Reserve(l Label) bool {
	if p.InUse(l) || !p.Contains(l) {
		return false
	}
	p.words[l/64] |= 1 << (l % 64)
	p.used++
	return true
}

// InUse reports whether l has been taken and not freed.
func (p *Pool) InUse(l Label) bool { return p.words[l/64]&(1<<(l%64)) != 0 }

// Free gives l back. It reports false if l was not in use.
func (p *Pool) Free(l Label) bool {
	if !p.InUse(l) {
		return false
	}
	if p.words[l/64] &^= 1 << (l % 64); p.words[l/64] == 0 {
		delete(p.words, l/64)
	}
	if p.Contains(l) {
		p.used--
	}
	return true
}

// at returns the label at a position below p.size.
func (p *Pool) at(position int) Label {
	for _, r := range p.set.ranges {
		first, step, count := p.parity.within(r.Values)
		if position < count*r.VPI.Len() {
			vpi := r.VPI.Min + uint32(position/count)
			return of(r.Kind, vpi<<16|(first+step*uint32(position%count)))
		}
		position -= count * r.VPI.Len()
	}
	return None
}
