package table

import (
	"errors"
	"io"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"
)

func TestColumnsLineUp(t *testing.T) {
	var out strings.Builder
	rows := New(&out, Text("NAME"), Number("N"), Text("NOTE"))
	rows.Row("zürich", "1", "")
	rows.Row("a\x1b[2J", "1000", "one\ntwo")
	rows.Row("b")
	if err := rows.Close("Nothing."); err != nil {
		t.Fatal(err)
	}
	want := `NAME         N  NOTE
zürich       1
a\x1b[2J  1000  one\ntwo
b
`
	if diff := cmp.Diff(want, out.String()); diff != "" {
		t.Error(diff)
	}
}

func TestLongTableStreams(t *testing.T) {
	var out strings.Builder
	rows := New(&out, Number("N"))
	const total = 3*window + 7
	for i := range total {
		rows.Row(strconv.Itoa(i))
	}
	if printed := strings.Count(out.String(), "\n"); total-printed > window {
		t.Errorf("%d of %d rows were printed before Close", printed, total)
	}
	if err := rows.Close(""); err != nil {
		t.Fatal(err)
	}
	cells := strings.Fields(out.String())[1:]
	if len(cells) != total {
		t.Fatalf("got %d rows, want %d", len(cells), total)
	}
	for i, cell := range cells {
		if cell != strconv.Itoa(i) {
			t.Fatalf("row %d is %q", i, cell)
		}
	}
}

func TestWriteErrorIsKept(t *testing.T) {
	reader, writer := io.Pipe()
	reader.Close()
	rows := New(writer, Text("A"))
	for range window {
		rows.Row("x")
	}
	if during, after := rows.Err(), rows.Close(""); !errors.Is(during, io.ErrClosedPipe) || !errors.Is(after, io.ErrClosedPipe) {
		t.Errorf("Err = %v, Close = %v", during, after)
	}
}

func TestEscapeLeavesOnlyPrintableText(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.String().Draw(t, "text") + string(rapid.SliceOf(rapid.Byte()).Draw(t, "bytes"))
		escaped := Escape(text)
		if strings.ToValidUTF8(escaped, "") != escaped || strings.ContainsFunc(escaped, func(r rune) bool { return !strconv.IsPrint(r) }) {
			t.Fatalf("Escape(%q) = %q", text, escaped)
		}
	})
}
