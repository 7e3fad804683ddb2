// Package yamlfile reads YAML or JSON that people wrote into a struct. It is
// lenient about how the file was saved and strict about what it says. Every
// error is one line, "FILE:LINE: cause; mend".
//
// A field takes part if it has a tag such as `yaml:"port"`, or
// `yaml:"port,required"`. Numbers and durations may have `min` and `max` tags.
// A field whose key is absent keeps its value, so set defaults beforehand, or
// afterwards with [Source.Has].
//
// Fields may be structs, pointers, slices, maps, strings, booleans, integers,
// durations, any [encoding.TextUnmarshaler], or a type given to [Scalar]. A
// [encoding/json.RawMessage] takes anything, with each scalar as a string.
package yamlfile

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"unicode"
)

// The bounds on a file.
const (
	maxBytes    = 1 << 20
	maxDepth    = 32
	maxValues   = 200_000       // with aliases expanded
	maxRawBytes = 16 * maxBytes // of JSON made for raw values
)

// Decode fills v from the contents of a file, which errors call name.
func Decode[T any](name string, data []byte, v *T, options ...Option) (*Source, error) {
	source := &Source{name: name, lines: map[any]int{}}
	root, err := source.parse(data)
	if err != nil {
		return nil, err
	}
	d := decoder{Source: source, scalars: map[reflect.Type]parser{}, shorthands: map[reflect.Type]parser{}, refused: map[typedKey]string{}}
	for _, option := range options {
		option(&d)
	}
	if err := d.value("the file", root, reflect.ValueOf(v).Elem(), ""); err != nil {
		return nil, err
	}
	return source, nil
}

// Source remembers where each value stood, for the checks that follow decoding.
// Its methods take a pointer to a field or a list item of the decoded value.
type Source struct {
	name  string
	lines map[any]int
}

// Has reports whether the file gave the field.
func (s *Source) Has(field any) bool { return s.lines[field] != 0 }

// Line returns the line of a field, or 0 if the file did not give it.
func (s *Source) Line(field any) int { return s.lines[field] }

// Errorf returns an error at the line of a field.
func (s *Source) Errorf(field any, format string, args ...any) error {
	return s.errorAt(s.lines[field], format, args...)
}

func (s *Source) errorAt(line int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %s", printable(s.name), max(line, 1), printable(fmt.Sprintf(format, args...)))
}

// printable keeps a message short and on one line, whatever it quotes.
func printable(text string) string {
	const most = 400
	if runes := []rune(text); len(runes) > most {
		text = string(runes[:most/2]) + "..." + string(runes[len(runes)-most/2:])
	}
	var out strings.Builder
	for _, r := range text {
		if unicode.IsPrint(r) {
			out.WriteRune(r)
		} else {
			out.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return out.String()
}

// Option teaches [Decode] about a type.
type Option func(*decoder)

// Scalar reads values of type T with parse, whose error says "cause; mend".
func Scalar[T any](parse func(text string) (T, error)) Option {
	return func(d *decoder) { d.scalars[reflect.TypeFor[T]()] = parserOf(parse) }
}

// Shorthand lets a list of type T be written as one word, which parse reads.
// The words stand for the plain cases, so an empty list is refused.
func Shorthand[T ~[]Item, Item any](parse func(text string) (T, error)) Option {
	return func(d *decoder) { d.shorthands[reflect.TypeFor[T]()] = parserOf(parse) }
}

func parserOf[T any](parse func(text string) (T, error)) parser {
	return func(text string) (reflect.Value, error) {
		value, err := parse(text)
		return reflect.ValueOf(value), err
	}
}

// Enum reads a T as one of values, named as it prints, in any letter case.
func Enum[T any](values ...T) Option {
	return Scalar(func(text string) (T, error) { return Choose(text, values...) })
}

// Choose returns the one of values that prints as text, in any letter case.
func Choose[T any](text string, values ...T) (T, error) {
	names := make([]string, len(values))
	for i, value := range values {
		if names[i] = fmt.Sprint(value); strings.EqualFold(names[i], text) {
			return value, nil
		}
	}
	var none T
	return none, fmt.Errorf("%q is not a choice; write %s", text, alternatives(names))
}

// Refuse gives the reason why struct T does not take some keys, which would
// otherwise be called unknown. The reason follows the key in the error.
func Refuse[T any](reason string, keys ...string) Option {
	return func(d *decoder) {
		for _, key := range keys {
			d.refused[typedKey{reflect.TypeFor[T](), key}] = reason
		}
	}
}

func alternatives(names []string) string {
	if last := len(names) - 1; last > 0 {
		return strings.Join(names[:last], ", ") + " or " + names[last]
	}
	return strings.Join(names, "")
}
