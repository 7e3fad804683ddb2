package config

import (
	"path/filepath"
	"slices"

	"github.com/splice-mpls/splice/controller/config/yamlfile"
)

// Load reads and checks a file. Paths in it are relative to its folder.
func Load(path string) (Config, error) {
	data, err := yamlfile.Read(path)
	if err != nil {
		return Config{}, err
	}
	c, err := Parse(path, data)
	if err != nil {
		return Config{}, err
	}
	for _, file := range c.paths() {
		if *file != "" && !filepath.IsAbs(*file) {
			*file = filepath.Join(filepath.Dir(path), *file)
		}
	}
	return c, nil
}

// Parse checks the contents of a file. An error is one line, of the form
// "name:LINE: cause; mend".
func Parse(name string, data []byte) (Config, error) {
	c := defaults()
	source, err := Decode(name, data, &c)
	if err != nil {
		return Config{}, err
	}
	c.fillLists(source)
	if err := (checker{source}).config(&c); err != nil {
		return Config{}, err
	}
	return c, nil
}

// Decode is [yamlfile.Decode] for a struct that may hold this package's types,
// IPv4 addresses, MAC addresses and interface names, as a lab file does.
func Decode[T any](name string, data []byte, v *T, options ...yamlfile.Option) (*yamlfile.Source, error) {
	return yamlfile.Decode(name, data, v, slices.Concat(values, options)...)
}

func (c *Config) paths() []*string {
	paths := []*string{&c.API, &c.StateDir}
	for _, device := range c.Devices {
		if tls := device.TLS; tls != nil {
			paths = append(paths, &tls.CA, &tls.Cert, &tls.Key)
		}
		if pipeline := device.Pipeline; pipeline != nil {
			paths = append(paths, &pipeline.P4Info, &pipeline.Config)
		}
	}
	return paths
}
