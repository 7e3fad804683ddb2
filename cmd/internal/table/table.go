// Package table prints aligned columns of any length in bounded memory.
package table

import (
	"io"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Column is a heading, and the side on which its cells line up.
type Column struct {
	heading string
	right   bool
}

// Text returns a column that lines up on the left.
func Text(heading string) Column { return Column{heading: heading} }

// Number returns a column that lines up on the right.
func Number(heading string) Column { return Column{heading: heading, right: true} }

// window is how many rows are measured before any of them is printed. In a
// longer table a column may widen from one window to the next.
const window = 4096

const gap = 2

// Writer prints one table. Its cells may hold any text: they are escaped.
type Writer struct {
	out     io.Writer
	columns []Column
	widths  []int
	rows    [][]string
	hasRows bool
	err     error
}

// New starts a table. If no column has a heading, it has no heading line.
func New(out io.Writer, columns ...Column) *Writer {
	w := &Writer{out: out, columns: columns, widths: make([]int, len(columns))}
	headings := make([]string, len(columns))
	for i, column := range columns {
		headings[i] = column.heading
	}
	if strings.Join(headings, "") != "" {
		w.hold(headings)
	}
	return w
}

// Row adds a row of at most one cell for each column.
func (w *Writer) Row(cells ...string) {
	w.hasRows = true
	w.hold(cells)
	if len(w.rows) >= window {
		w.flush()
	}
}

// Err returns the first failure to write, after which nothing is printed.
func (w *Writer) Err() error { return w.err }

// Close prints the remaining rows or, if there never were any, the line ifEmpty.
func (w *Writer) Close(ifEmpty string) error {
	if !w.hasRows {
		_, err := io.WriteString(w.out, Escape(ifEmpty)+"\n")
		return err
	}
	w.flush()
	return w.err
}

func (w *Writer) hold(cells []string) {
	row := make([]string, len(cells))
	for i, cell := range cells {
		row[i] = Escape(cell)
		w.widths[i] = max(w.widths[i], utf8.RuneCountInString(row[i]))
	}
	w.rows = append(w.rows, row)
}

func (w *Writer) flush() {
	var text []byte
	for _, row := range w.rows {
		text = w.appendRow(text, row)
	}
	w.rows = w.rows[:0]
	if w.err == nil {
		_, w.err = w.out.Write(text)
	}
}

func (w *Writer) appendRow(text []byte, row []string) []byte {
	owed := 0 // spaces wait for the next cell, so that no line ends in one
	for i, cell := range row {
		before, after := 0, w.widths[i]-utf8.RuneCountInString(cell)
		if w.columns[i].right {
			before, after = after, before
		}
		owed += before
		if cell != "" {
			for ; owed > 0; owed-- {
				text = append(text, ' ')
			}
			text = append(text, cell...)
		}
		owed += after + gap
	}
	return append(text, '\n')
}

// Escape spells out whatever could act on a terminal or break a line, as Go
// does: \n, \x1b, \u202e.
func Escape(text string) string {
	if utf8.ValidString(text) && !strings.ContainsFunc(text, func(r rune) bool { return !strconv.IsPrint(r) }) {
		return text
	}
	quoted := strconv.Quote(text)
	return strings.ReplaceAll(quoted[1:len(quoted)-1], `\"`, `"`)
}
