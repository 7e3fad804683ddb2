package yamlfile

import (
	"reflect"
	"strconv"
	"strings"
)

// Secret keeps the value of one key of struct T out of errors, and keeps the
// spaces round it. A stray comma or a missing colon makes a secret part of a
// key or of another value, so errors quote neither T's keys nor any text that
// has the key's name in it. The value's own parser must not quote it.
func Secret[T any](key string) Option {
	return func(d *decoder) { d.secret = typedKey{reflect.TypeFor[T](), key} }
}

// mentionsSecret lets pass the key's name at the very end, where no value follows.
func (d *decoder) mentionsSecret(text string) bool {
	_, rest, _ := strings.Cut(strings.ToLower(text), d.secret.key)
	return d.secret.key != "" && rest != ""
}

// quote shows text that stands in, or in place of, a value of type owner.
func (d *decoder) quote(text string, owner reflect.Type) string {
	if owner != nil && owner == d.secret.owner || d.mentionsSecret(text) {
		return "(text that may hold a " + d.secret.key + ")"
	}
	return strconv.Quote(text)
}
