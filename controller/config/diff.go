package config

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// Key is a path into the file, with list items by name: interfaces, eth0, hello-hold.
type Key []string

func (k Key) String() string { return strings.Join(k, ".") }

// Verb is what has happened to a key.
type Verb string

// The verbs. Only list items are added and removed, since other keys have defaults.
const (
	Added   Verb = "added"
	Removed Verb = "removed"
	Changed Verb = "changed"
)

// Change is one difference between two configurations. It holds no value,
// because some are secret.
type Change struct {
	Key  Key
	Verb Verb
}

func (c Change) String() string { return fmt.Sprintf("%v %s", c.Key, c.Verb) }

// Diff lists what differs, defaults included. It follows the structs' tags, so
// it knows a new key without being told.
func Diff(before, after Config) []Change {
	return diff(nil, reflect.ValueOf(before), reflect.ValueOf(after))
}

func diff(key Key, before, after reflect.Value) []Change {
	switch t := before.Type(); {
	case reflect.DeepEqual(before.Interface(), after.Interface()):
		return nil
	case isSection(t):
		return diffSections(key, before, after)
	case t.Kind() == reflect.Slice && isSection(t.Elem()) && isNamed(t.Elem()):
		return diffLists(key, before, after)
	default:
		return []Change{{key, Changed}}
	}
}

func diffSections(key Key, before, after reflect.Value) (changes []Change) {
	for i := range before.NumField() {
		if name := keyOf(before.Type().Field(i)); name != "" {
			changes = append(changes, diff(slices.Concat(key, Key{name}), before.Field(i), after.Field(i))...)
		}
	}
	return changes
}

// diffLists pairs items by name, so their order makes no difference.
func diffLists(key Key, before, after reflect.Value) (changes []Change) {
	left := map[string]reflect.Value{}
	for _, item := range before.Seq2() {
		left[nameOf(item)] = item
	}
	for _, item := range after.Seq2() {
		name := nameOf(item)
		if old, kept := left[name]; kept {
			changes = append(changes, diff(slices.Concat(key, Key{name}), old, item)...)
		} else {
			changes = append(changes, Change{slices.Concat(key, Key{name}), Added})
		}
		delete(left, name)
	}
	for _, item := range before.Seq2() {
		if _, gone := left[nameOf(item)]; gone {
			changes = append(changes, Change{slices.Concat(key, Key{nameOf(item)}), Removed})
		}
	}
	return changes
}

func keyOf(field reflect.StructField) string {
	name, _, _ := strings.Cut(field.Tag.Get("yaml"), ",")
	return name
}

func isSection(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && t.NumField() > 0 && keyOf(t.Field(0)) != ""
}

func isNamed(section reflect.Type) bool {
	first := keyOf(section.Field(0))
	return first == "name" || first == "id"
}

func nameOf(item reflect.Value) string { return fmt.Sprint(item.Field(0).Interface()) }
