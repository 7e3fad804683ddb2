package reconcile

// queue is a list of rows that any row can leave in constant time. A row is in
// at most one queue. The zero value is empty.
type queue struct {
	first, last *row
	length      int
}

// link is a row's place in a queue.
type link struct {
	queue          *queue
	previous, next *row
}

// push moves r to the back of q, unless it is in q already.
func (q *queue) push(r *row) {
	if r.queue == q {
		return
	}
	r.leave()
	r.link = link{queue: q, previous: q.last}
	if q.last == nil {
		q.first = r
	} else {
		q.last.next = r
	}
	q.last = r
	q.length++
}

func (l *link) leave() {
	if l.queue == nil {
		return
	}
	if l.previous == nil {
		l.queue.first = l.next
	} else {
		l.previous.next = l.next
	}
	if l.next == nil {
		l.queue.last = l.previous
	} else {
		l.next.previous = l.previous
	}
	l.queue.length--
	*l = link{}
}
