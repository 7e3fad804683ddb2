package yamlfile

import (
	"encoding"
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v4"
)

// parser reads one type. It goes by the text alone, since YAML's own guess at
// a type makes a number of 010 and a boolean of a name.
type parser func(text string) (reflect.Value, error)

func (d *decoder) scalar(what string, node *yaml.Node, target reflect.Value, parse parser, tag reflect.StructTag) error {
	if node.Kind != yaml.ScalarNode {
		return d.errorAt(node.Line, "%s must be one value, not %s; write it as key: value", what, d.describe(node, nil))
	}
	text := strings.TrimSpace(node.Value)
	if what == d.secret.key {
		text = node.Value
	}
	if isNull(node) || text == "" {
		return d.errorAt(node.Line, "%s has no value; give one, or remove it", what)
	}
	value, err := parse(text)
	if err != nil && what != d.secret.key && d.mentionsSecret(text) {
		return d.errorAt(node.Line, "%s runs on into a %s; write each key as key: value, on a line of its own", what, d.secret.key)
	} else if err != nil {
		return d.errorAt(node.Line, "%s: %v", what, err)
	}
	if least, err := parse(tag.Get("min")); err == nil && less(value, least) {
		return d.errorAt(node.Line, "%s: %s is too small; write %s or more", what, text, tag.Get("min"))
	}
	if most, err := parse(tag.Get("max")); err == nil && less(most, value) {
		return d.errorAt(node.Line, "%s: %s is too large; write %s or less", what, text, tag.Get("max"))
	}
	target.Set(value.Convert(target.Type()))
	return nil
}

func less(a, b reflect.Value) bool {
	return a.CanInt() && a.Int() < b.Int() || a.CanUint() && a.Uint() < b.Uint()
}

// parserFor returns nil for a type that is made of several values.
func (d *decoder) parserFor(t reflect.Type) parser {
	switch zero := reflect.Zero(t); {
	case d.scalars[t] != nil:
		return d.scalars[t]
	case reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]()):
		return func(text string) (reflect.Value, error) {
			value := reflect.New(t)
			return value.Elem(), value.Interface().(encoding.TextUnmarshaler).UnmarshalText([]byte(text))
		}
	case t == reflect.TypeFor[time.Duration]():
		return parseDuration
	case t.Kind() == reflect.String:
		return func(text string) (reflect.Value, error) { return reflect.ValueOf(text), nil }
	case t.Kind() == reflect.Bool:
		return parseBool
	case zero.CanUint():
		return numberParser(strconv.ParseUint, t.Bits(), 0, ^uint64(0)>>(64-t.Bits()))
	case zero.CanInt():
		least := int64(-1) << (t.Bits() - 1)
		return numberParser(strconv.ParseInt, t.Bits(), least, ^least)
	default:
		return nil
	}
}

func numberParser[T int64 | uint64](parse func(string, int, int) (T, error), bits int, least, most T) parser {
	return func(text string) (reflect.Value, error) {
		// Programs that write JSON add ".0". More zeros could be thousands.
		digits, base := strings.TrimSuffix(strings.TrimPrefix(text, "+"), ".0"), 10
		if hex, ok := strings.CutPrefix(strings.ToLower(digits), "0x"); ok {
			digits, base = hex, 16
		}
		number, err := parse(digits, base, bits)
		switch negative := strings.HasPrefix(text, "-"); {
		case err == nil:
		case negative && least == 0:
			err = fmt.Errorf("%q is negative; remove the sign", text)
		case errors.Is(err, strconv.ErrRange) && negative:
			err = fmt.Errorf("%s is too small; write %d or more", text, least)
		case errors.Is(err, strconv.ErrRange):
			err = fmt.Errorf("%s is too large; write %d or less", text, most)
		default:
			err = fmt.Errorf("%q is not a whole number; write digits only", text)
		}
		return reflect.ValueOf(number), err
	}
}

func parseBool(text string) (reflect.Value, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "on":
		return reflect.ValueOf(true), nil
	case "false", "no", "off":
		return reflect.ValueOf(false), nil
	default:
		return reflect.Value{}, fmt.Errorf("%q is not a choice; write true or false", text)
	}
}

func parseDuration(text string) (reflect.Value, error) {
	spelled := strings.ToLower(text)
	if number, unit, ok := strings.Cut(spelled, " "); ok && strings.Trim(unit, "hms") == "" {
		spelled = number + unit
	}
	if spelled != "" && strings.Trim(spelled, "+-.0123456789") == "" {
		spelled += "s"
	}
	duration, err := time.ParseDuration(spelled)
	if err != nil {
		err = fmt.Errorf("%q is not a duration; write it like 15s, 500ms or 3m", text)
	}
	return reflect.ValueOf(duration), err
}
