package label_test

import (
	"cmp"
	"testing"

	"pgregory.net/rapid"

	"github.com/splice-mpls/splice/hal/label"
)

func TestLabelsAsText(t *testing.T) {
	for _, c := range []struct {
		label label.Label
		text  string
		kind  string
		null  bool
	}{
		{label.None, "none", "none", false},
		{label.Generic(0), "exp-null", "generic", true},
		{label.Generic(1), "1", "generic", false},
		{label.Generic(2), "exp-null6", "generic", true},
		{label.Generic(3), "imp-null", "generic", true},
		{label.Generic(label.MaxGeneric), "1048575", "generic", false},
		{label.ATM(0, 0), "0/0", "atm", false},
		{label.ATM(0, 3), "0/3", "atm", false},
		{label.ATM(label.MaxVPI, label.MaxVCI), "4095/65535", "atm", false},
		{label.DLCI(0), "dlci:0", "frame-relay", false},
		{label.DLCI(label.MaxDLCI23), "dlci:8388607", "frame-relay", false},
	} {
		if l := c.label; l.String() != c.text || l.Kind().String() != c.kind || l.IsNull() != c.null {
			t.Errorf("got %v of kind %v, null %t; want %s, %s, %t", l, l.Kind(), l.IsNull(), c.text, c.kind, c.null)
		}
		if got, err := label.Parse(c.text); err != nil || got != c.label {
			t.Errorf("Parse(%q) = %v, %v", c.text, got, err)
		}
	}
}

func TestParseNamesTheFault(t *testing.T) {
	for text, want := range map[string]string{
		"":             `label "" is not a number from 0 to 1048575`,
		"-1":           `label "-1" is not a number from 0 to 1048575`,
		"1048576":      `label "1048576" is not a number from 0 to 1048575`,
		"4294967312":   `label "4294967312" is not a number from 0 to 1048575`,
		"\x1b[2J":      `label "\x1b[2J" is not a number from 0 to 1048575`,
		"4096/33":      `VPI "4096" is not a number from 0 to 4095`,
		"1/65536":      `VCI "65536" is not a number from 0 to 65535`,
		"1/2/3":        `VCI "2/3" is not a number from 0 to 65535`,
		"dlci:8388608": `DLCI "8388608" is not a number from 0 to 8388607`,
	} {
		if got, err := label.Parse(text); got != label.None || err == nil || err.Error() != want {
			t.Errorf("Parse(%q) = %v, %v; want the error %s", text, got, err, want)
		}
	}
}

func anyLabel(t *rapid.T) label.Label {
	value := rapid.Uint32().Draw(t, "value")
	return rapid.SampledFrom([]label.Label{
		label.Generic(value), label.ATM(uint16(value>>16), uint16(value)), label.DLCI(value),
	}).Draw(t, "label")
}

func TestParseInvertsString(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		l := anyLabel(t)
		if got, err := label.Parse(l.String()); err != nil || got != l {
			t.Fatalf("Parse(%q) = %v, %v", l, got, err)
		}
	})
}

func TestLabelsSortByKindThenValue(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, b := anyLabel(t), anyLabel(t)
		if want := cmp.Or(cmp.Compare(a.Kind(), b.Kind()), cmp.Compare(a.Value(), b.Value())); cmp.Compare(a, b) != want {
			t.Fatalf("%v and %v compare as %d, want %d", a, b, cmp.Compare(a, b), want)
		}
	})
}

func TestParseSpan(t *testing.T) {
	for text, want := range map[string]string{
		"33-1023":      "33-1023",
		"33..1023":     "33-1023",
		"33 - 1023":    "33-1023",
		"5":            "5",
		"0-4294967295": "0-4294967295",
		"9-3":          "range 9-3 is reversed: write 3-9",
		"":             `"" is not a range: write one number, or two as in 100-200`,
		"5-":           `"5-" is not a range: write one number, or two as in 100-200`,
		"1-2-3":        `"1-2-3" is not a range: write one number, or two as in 100-200`,
		"4294967296":   `"4294967296" is not a range: write one number, or two as in 100-200`,
	} {
		span, err := label.ParseSpan(text)
		got := span.String()
		if err != nil {
			got = err.Error()
		}
		if got != want {
			t.Errorf("ParseSpan(%q) gives %s, want %s", text, got, want)
		}
	}
}

func TestParitiesSplitTheLabels(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		l := anyLabel(t)
		odd := l.Value()%2 == 1
		for parity, want := range map[label.Parity]bool{label.Odd: odd, label.Even: !odd, label.OddAndEven: true} {
			if parity.Allows(l) != want {
				t.Fatalf("%v.Allows(%v) = %t", parity, l, !want)
			}
			if other := parity.Opposite(); other.Allows(l) != (!want || parity == label.OddAndEven) {
				t.Fatalf("the opposite of %v is %v, which is wrong about %v", parity, other, l)
			}
		}
	})
}
