// Package jsonout prints API messages as JSON for scripts. Unlike protobuf's
// own mapping, it gives every field, 64-bit counters and durations as numbers,
// enums as short words, and the same bytes from every build.
package jsonout

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"
	"unicode/utf16"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/durationpb"
	"google.golang.org/protobuf/types/known/timestamppb"
)

// Write prints a message as one document on one line.
func Write(out io.Writer, message proto.Message) error {
	_, err := out.Write(append(appendMessage(nil, message.ProtoReflect()), '\n'))
	return err
}

// List prints {"name":[...]} piece by piece, with an item on each line. Until
// it is closed the document is not valid, so a cut stream cannot pass for whole.
type List[T proto.Message] struct {
	out     io.Writer
	text    []byte
	started bool
}

// NewList starts a list, and prints nothing yet.
func NewList[T proto.Message](out io.Writer, name string) *List[T] {
	return &List[T]{out: out, text: append(appendString([]byte{'{'}, name), ":["...)}
}

// Add prints items.
func (l *List[T]) Add(items []T) error {
	for _, item := range items {
		if l.started {
			l.text = append(l.text, ',')
		}
		l.started = true
		l.text = appendMessage(append(l.text, '\n'), item.ProtoReflect())
	}
	_, err := l.out.Write(l.text)
	l.text = l.text[:0]
	return err
}

// Close ends the document.
func (l *List[T]) Close() error {
	if l.started {
		l.text = append(l.text, '\n')
	}
	_, err := l.out.Write(append(l.text, "]}\n"...))
	return err
}

// Word returns an enum value's name without its type's: "on_demand" for
// ADVERTISEMENT_ON_DEMAND. A value from a newer daemon comes as its number.
func Word(value protoreflect.Enum) string { return word(value.Descriptor(), value.Number()) }

func word(enum protoreflect.EnumDescriptor, number protoreflect.EnumNumber) string {
	value := enum.Values().ByNumber(number)
	if value == nil {
		return strconv.Itoa(int(number))
	}
	prefix := strings.TrimSuffix(string(enum.Values().ByNumber(0).Name()), "UNSPECIFIED")
	return strings.ToLower(strings.TrimPrefix(string(value.Name()), prefix))
}

func appendMessage(text []byte, message protoreflect.Message) []byte {
	switch known := message.Interface().(type) {
	case *timestamppb.Timestamp:
		return appendString(text, known.AsTime().Format(time.RFC3339))
	case *durationpb.Duration:
		return strconv.AppendFloat(text, known.AsDuration().Seconds(), 'f', -1, 64)
	}
	text = append(text, '{')
	start, fields := len(text), message.Descriptor().Fields()
	for i := range fields.Len() {
		field := fields.Get(i)
		if oneof := field.ContainingOneof(); oneof != nil && !oneof.IsSynthetic() && !message.Has(field) {
			continue
		}
		if len(text) > start {
			text = append(text, ',')
		}
		text = appendField(append(appendString(text, string(field.Name())), ':'), message, field)
	}
	return append(text, '}')
}

func appendField(text []byte, message protoreflect.Message, field protoreflect.FieldDescriptor) []byte {
	switch {
	case field.IsList():
		text = append(text, '[')
		list := message.Get(field).List()
		for i := range list.Len() {
			if i > 0 {
				text = append(text, ',')
			}
			text = appendValue(text, field, list.Get(i))
		}
		return append(text, ']')
	case !message.Has(field) && (field.HasPresence() || field.Kind() == protoreflect.EnumKind):
		return append(text, "null"...)
	default:
		return appendValue(text, field, message.Get(field))
	}
}

func appendValue(text []byte, field protoreflect.FieldDescriptor, value protoreflect.Value) []byte {
	switch field.Kind() {
	case protoreflect.MessageKind:
		return appendMessage(text, value.Message())
	case protoreflect.EnumKind:
		return appendString(text, word(field.Enum(), value.Enum()))
	case protoreflect.StringKind:
		return appendString(text, value.String())
	default: // the API's other fields are integers and booleans
		return fmt.Append(text, value.Interface())
	}
}

// appendString escapes more than encoding/json, which lets the C1 controls and
// direction overrides through to the terminal.
func appendString(text []byte, s string) []byte {
	text = append(text, '"')
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			text = append(text, '\\', byte(r))
		case strconv.IsPrint(r):
			text = append(text, string(r)...)
		default:
			for _, unit := range utf16.AppendRune(nil, r) {
				text = fmt.Appendf(text, `\u%04x`, unit)
			}
		}
	}
	return append(text, '"')
}
