// Package progress shows a person at a terminal that slow work is going on.
package progress

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"golang.org/x/term"
)

// patience is how long work may be silent before the line appears, and how
// often it is then redrawn.
const patience = time.Second

const eraseLine = "\r\x1b[K"

// Line is a line such as "waiting for the daemon (3s)", which leaves no trace.
// Write the work's output through it, so that the two do not mix.
type Line struct {
	out, terminal io.Writer
	task          string
	began         time.Time

	mu      sync.Mutex
	timer   *time.Timer // nil once stopped, or if there is no terminal
	drawn   bool
	midLine bool // the output has left a line unfinished
}

// Start reports on a task on standard error, if that is a terminal. What is
// written to the Line goes to out.
func Start(task string, out io.Writer) *Line {
	if !term.IsTerminal(int(os.Stderr.Fd())) || os.Getenv("TERM") == "dumb" {
		return &Line{out: out}
	}
	return startOn(os.Stderr, task, out)
}

func startOn(terminal io.Writer, task string, out io.Writer) *Line {
	l := &Line{out: out, terminal: terminal, task: task, began: time.Now()}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.timer = time.AfterFunc(patience, l.draw)
	return l
}

func (l *Line) Write(text []byte) (int, error) {
	l.mu.Lock() // held throughout, so that nothing is drawn over a pager that has stopped reading
	defer l.mu.Unlock()
	l.erase()
	n, err := l.out.Write(text)
	if n > 0 {
		l.midLine = text[n-1] != '\n'
	}
	if l.timer != nil {
		l.timer.Reset(patience)
	}
	return n, err
}

// Stop removes the line for good. Writing still works.
func (l *Line) Stop() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.erase()
	if l.timer != nil {
		l.timer.Stop()
		l.timer = nil
	}
}

func (l *Line) draw() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.timer == nil || l.midLine {
		return
	}
	_, _ = fmt.Fprintf(l.terminal, "%s%s (%v)", eraseLine, l.task, time.Since(l.began).Round(time.Second)) // the work matters more
	l.drawn = true
	l.timer.Reset(patience)
}

func (l *Line) erase() {
	if l.drawn {
		_, _ = io.WriteString(l.terminal, eraseLine) // as in draw
		l.drawn = false
	}
}
