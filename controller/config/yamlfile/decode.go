package yamlfile

import (
	"encoding/json"
	"reflect"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"go.yaml.in/yaml/v4"
)

// decoder walks a document and the value that it fills, side by side.
type decoder struct {
	*Source
	scalars    map[reflect.Type]parser
	shorthands map[reflect.Type]parser
	refused    map[typedKey]string
	secret     typedKey
	visited    int
	rawBytes   int
	depth      int
}

type typedKey struct {
	owner reflect.Type
	key   string
}

type pair struct{ key, value *yaml.Node }

func isNull(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.ShortTag() == "!!null" }

// visit calls f with the node that node stands for. Every step down goes
// through it, which bounds what aliases can expand to.
func (d *decoder) visit(node *yaml.Node, f func(*yaml.Node) error) error {
	d.visited++
	d.depth++
	defer func() { d.depth-- }()
	switch {
	case d.visited > maxValues:
		return d.errorAt(node.Line, "the file expands to more than %d values; use fewer aliases", maxValues)
	case d.depth > maxDepth:
		return d.errorAt(node.Line, "values nest more than %d deep; check for an alias to itself", maxDepth)
	case node.Kind == yaml.AliasNode:
		return f(node.Alias)
	default:
		return f(node)
	}
}

// value fills target, which errors call what.
func (d *decoder) value(what string, node *yaml.Node, target reflect.Value, tag reflect.StructTag) error {
	if field := target.Addr().Interface(); !d.Has(field) {
		d.lines[field] = node.Line
	}
	return d.visit(node, func(node *yaml.Node) error {
		if parse := d.parserFor(target.Type()); parse != nil {
			return d.scalar(what, node, target, parse, tag)
		}
		if parse := d.shorthands[target.Type()]; parse != nil {
			return d.shorthandOrList(what, node, target, parse, tag)
		}
		if raw, ok := reflect.TypeAssert[*json.RawMessage](target.Addr()); ok {
			return d.raw(what, node, raw)
		}
		switch target.Kind() {
		case reflect.Pointer:
			target.Set(reflect.New(target.Type().Elem()))
			return d.value(what, node, target.Elem(), tag)
		case reflect.Slice:
			return d.list(what, node, target, tag)
		case reflect.Map:
			return d.table(what, node, target, tag)
		case reflect.Struct:
			return d.record(what, node, target)
		default:
			return d.errorAt(node.Line, "%s is a %v, which no file can give; remove it", what, target.Type())
		}
	})
}

func (d *decoder) shorthandOrList(what string, node *yaml.Node, target reflect.Value, parse parser, tag reflect.StructTag) error {
	switch {
	case node.Kind == yaml.ScalarNode:
		return d.scalar(what, node, target, parse, tag)
	case node.Kind == yaml.SequenceNode && len(node.Content) == 0:
		return d.errorAt(node.Line, "%s is an empty list, which could mean everything or nothing; add an item, or remove the key", what)
	default:
		return d.list(what, node, target, tag)
	}
}

func (d *decoder) list(what string, node *yaml.Node, target reflect.Value, tag reflect.StructTag) error {
	if node.Kind == yaml.ScalarNode && !isNull(node) && d.parserFor(target.Type().Elem()) != nil {
		target.Set(reflect.MakeSlice(target.Type(), 1, 1))
		return d.value(what, node, target.Index(0), tag)
	}
	if node.Kind != yaml.SequenceNode && !isNull(node) {
		return d.errorAt(node.Line, `%s must be a list, not %s; start each item with "- "`, what, d.describe(node, target.Type().Elem()))
	}
	target.Set(reflect.MakeSlice(target.Type(), len(node.Content), len(node.Content)))
	for i, item := range node.Content {
		if err := d.value("an item of "+what, item, target.Index(i), tag); err != nil {
			return err
		}
	}
	return nil
}

func (d *decoder) table(what string, node *yaml.Node, target reflect.Value, tag reflect.StructTag) error {
	pairs, err := d.pairs(what, node, target.Type(), "name")
	if err != nil {
		return err
	}
	target.Set(reflect.MakeMap(target.Type()))
	for _, p := range pairs {
		key, value := reflect.New(target.Type().Key()).Elem(), reflect.New(target.Type().Elem()).Elem()
		if err := d.value("a key of "+what, p.key, key, ""); err != nil {
			return err
		}
		if target.MapIndex(key).IsValid() {
			return d.errorAt(p.key.Line, "%s has %v twice; keep one", what, key)
		}
		if err := d.value(p.key.Value, p.value, value, tag); err != nil {
			return err
		}
		target.SetMapIndex(key, value)
	}
	return nil
}

func (d *decoder) record(what string, node *yaml.Node, target reflect.Value) error {
	var keys, required []string
	fields := map[string]reflect.StructField{}
	for _, field := range reflect.VisibleFields(target.Type()) {
		if key, option, _ := strings.Cut(field.Tag.Get("yaml"), ","); key != "" && key != "-" {
			keys, fields[key] = append(keys, key), field
			if option == "required" {
				required = append(required, key)
			}
		}
	}
	if len(keys) == 0 {
		return d.errorAt(node.Line, "%s takes no keys; remove it", what)
	}
	pairs, err := d.pairs(what, node, target.Type(), keys[0])
	if err != nil {
		return err
	}
	for _, p := range pairs {
		key := p.key.Value
		field, known := fields[key]
		if reason, refused := d.refused[typedKey{target.Type(), key}]; refused {
			return d.errorAt(p.key.Line, "%s %s", key, reason)
		} else if !known {
			return d.errorAt(p.key.Line, "unknown key %s in %s; %s", d.quote(key, target.Type()), what, suggest(key, keys))
		}
		value := target.FieldByIndex(field.Index)
		d.lines[value.Addr().Interface()] = p.key.Line
		if err := d.value(key, p.value, value, field.Tag); err != nil {
			return err
		}
		required = slices.DeleteFunc(required, func(name string) bool { return name == key })
	}
	if len(required) > 0 {
		return d.errorAt(node.Line, "%s has no %q; add that key", what, required[0])
	}
	return nil
}

// pairs returns a mapping's own entries, then those that "<<" brings in.
func (d *decoder) pairs(what string, node *yaml.Node, owner reflect.Type, exampleKey string) ([]pair, error) {
	if node.Kind != yaml.MappingNode && !isNull(node) {
		return nil, d.errorAt(node.Line, "%s must have keys and values, not %s; write it like {%s: ...}", what, d.describe(node, owner), exampleKey)
	}
	var pairs []pair
	var bases []*yaml.Node
	lines := map[string]int{}
	for entry := range slices.Chunk(node.Content, 2) {
		key, value := entry[0], entry[1]
		switch first, repeated := lines[key.Value]; {
		case key.Kind != yaml.ScalarNode:
			return nil, d.errorAt(key.Line, "a key of %s is not a plain name; write it like {%s: ...}", what, exampleKey)
		case repeated:
			return nil, d.errorAt(key.Line, "key %s is already on line %d; keep one", d.quote(key.Value, owner), first)
		case key.Value != "<<":
			pairs = append(pairs, pair{key, value})
		case value.Kind == yaml.SequenceNode:
			bases = value.Content
		default:
			bases = []*yaml.Node{value}
		}
		lines[key.Value] = key.Line
	}
	d.visited += len(pairs)
	for _, base := range bases {
		err := d.visit(base, func(base *yaml.Node) error {
			inherited, err := d.pairs(what, base, owner, exampleKey)
			for _, p := range inherited {
				if _, overridden := lines[p.key.Value]; !overridden {
					pairs, lines[p.key.Value] = append(pairs, p), p.key.Line
				}
			}
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return pairs, nil
}

func (d *decoder) describe(node *yaml.Node, owner reflect.Type) string {
	switch node.Kind {
	case yaml.SequenceNode:
		return "a list"
	case yaml.MappingNode:
		return "keys and values"
	default:
		return d.quote(node.Value, owner)
	}
}

// suggest names the key that was probably meant, or else all of them.
func suggest(unknown string, keys []string) string {
	distance := func(key string) int { return levenshtein.ComputeDistance(strings.ToLower(unknown), key) }
	nearest := slices.MinFunc(keys, func(a, b string) int { return distance(a) - distance(b) })
	if distance(nearest) <= max(2, len(nearest)/3) {
		return `did you mean "` + nearest + `"?`
	}
	return "write " + alternatives(keys)
}
