package yamlfile

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"
)

type tree struct {
	Size     int8            `yaml:"size"`
	Children []tree          `yaml:"children"`
	Named    map[uint8]*tree `yaml:"named"`
}

func TestLines(t *testing.T) {
	var got tree
	source, err := Decode("f", []byte("children:\n- &a {size: -1}\n- *a\nnamed:\n  7:\n    size: 2\n"), &got)
	if err != nil {
		t.Fatal(err)
	}
	if want := (tree{Children: []tree{{Size: -1}, {Size: -1}}, Named: map[uint8]*tree{7: {Size: 2}}}); !reflect.DeepEqual(got, want) {
		t.Fatalf("got %+v, want %+v", got, want)
	}
	if source.Has(&got.Size) || source.Line(&got.Children) != 1 || source.Line(&got.Children[1]) != 3 {
		t.Errorf("wrong lines: %v", source.lines)
	}
	if message := source.Errorf(&got.Named[7].Size, "a\n%s", "b").Error(); message != `f:6: a\nb` {
		t.Errorf("got %q", message)
	}
}

// laughs expands to ten to the ninth values, by way of a format for one level.
func laughs(level string) string {
	text := "children:\n- &a0 {size: 1}\n"
	for i := range 9 {
		text += fmt.Sprintf("- &a%d "+level+"\n", i+1, strings.Repeat(fmt.Sprintf("*a%d,", i), 10))
	}
	return text
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{strings.Repeat("#", maxBytes+1), "f:1: the file is larger than 1 MiB"},
		{strings.Repeat("[", maxBytes), "nest less deeply"},
		{strings.Repeat("- ", 1000), "nest less deeply"},
		{laughs("{children: [%s]}"), "expands to more than 200000 values"},
		{laughs("{<<: [%s]}"), "expands to more than 200000 values"},
		{"&a {children: [*a]}", "alias to itself"},
		{"&a {<<: *a}", "alias to itself"},
		{"size: 1\n# caf\xe9", "f:2: this line is not Unicode text; save the file as UTF-8"},
		{"\n\nsize: 1\x00", "f:3: this line holds the control character U+0000"},
		{"named:\n\t1: {}", "indent with spaces, not tabs"},
		{"size: 1\nchildren: [{size: 1}\nnamed: {}", "from line 2 on"},
		{"```yaml\nsize: 1\n```", "remove the Markdown fence"},
		{"// small\nsize: 1", "start comments with #"},
		{"size: 1\n---\nsize: 2", "f:2: a second document starts here"},
		{"size: -129", "f:1: size: -129 is too small; write -128 or more"},
		{"named: {1: {}, 01: {}}", "f:1: named has 1 twice"},
		{"[a]: 1", "f:1: a key of the file is not a plain name"},
		{"size: " + strings.Repeat("x", 10_000), `xxx...xxx`},
	} {
		if _, err := Decode("f", []byte(c.text), new(tree)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("with %.40q: got %v\nwant %s", c.text, err, c.want)
		}
	}
}

func TestRawValuesAreBounded(t *testing.T) {
	text := "[&a " + strings.Repeat("x", maxBytes/2) + strings.Repeat(", *a", 1000) + "]"
	if _, err := Decode("f", []byte(text), new(json.RawMessage)); err == nil || !strings.Contains(err.Error(), "expands to more than 16 MiB") {
		t.Errorf("got %v", err)
	}
}

func TestReadStopsInAnEndlessFile(t *testing.T) {
	if data, err := Read("/dev/zero"); err != nil || len(data) != maxBytes+1 {
		t.Errorf("got %d bytes and %v", len(data), err)
	}
}
