package yamlfile

import (
	"encoding/json"
	"reflect"

	"go.yaml.in/yaml/v4"
)

// raw keeps a value of any shape as JSON, for another reader to judge.
func (d *decoder) raw(what string, node *yaml.Node, target *json.RawMessage) (err error) {
	switch {
	case isNull(node):
		*target = json.RawMessage("null")
	case node.Kind == yaml.ScalarNode:
		*target, err = json.Marshal(node.Value)
	case node.Kind == yaml.SequenceNode:
		*target, err = rawAs[[]json.RawMessage](d, what, node)
	default:
		*target, err = rawAs[map[string]json.RawMessage](d, what, node)
	}
	if d.rawBytes += len(*target); err == nil && d.rawBytes > maxRawBytes {
		return d.errorAt(node.Line, "the file expands to more than %d MiB; use fewer aliases", maxRawBytes>>20)
	}
	return err
}

func rawAs[T any](d *decoder, what string, node *yaml.Node) (json.RawMessage, error) {
	var parts T
	if err := d.value(what, node, reflect.ValueOf(&parts).Elem(), ""); err != nil {
		return nil, err
	}
	return json.Marshal(parts)
}
