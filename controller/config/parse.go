package config

import (
	"os/exec"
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
	c, source, err := decodeAndCheck(path, data)
	if err != nil {
		return Config{}, err
	}
	for _, file := range c.paths() {
		if *file != "" && !filepath.IsAbs(*file) {
			*file = filepath.Join(filepath.Dir(path), *file)
		}
	}
	if err := c.tryAPI(source); err != nil {
		return Config{}, err
	}
	if command := &c.LDP.SyncCommand; *command != "" {
		if *command, err = filepath.Abs(*command); err == nil {
			_, err = exec.LookPath(*command)
		}
		if err != nil {
			return Config{}, source.Errorf(command, "sync-command: %v; give the path of a program, without arguments", err)
		}
	}
	for i := range c.LDP.Neighbors {
		if n := &c.LDP.Neighbors[i]; n.PasswordFile != "" {
			if n.Password, err = readPassword(n.PasswordFile); err != nil {
				return Config{}, source.Errorf(&n.PasswordFile, "password-file of %v: %v", n.ID, err)
			}
		}
	}
	return c, nil
}

// Parse checks the contents of a file. An error is one line, of the form
// "name:LINE: cause; mend". It opens no file, so only [Load] gives a neighbour
// the password in its password file.
func Parse(name string, data []byte) (Config, error) {
	c, _, err := decodeAndCheck(name, data)
	return c, err
}

func decodeAndCheck(name string, data []byte) (Config, *yamlfile.Source, error) {
	c := defaults()
	source, err := Decode(name, data, &c)
	if err != nil {
		return Config{}, nil, err
	}
	c.fillLists(source)
	if err := (checker{source}).config(&c); err != nil {
		return Config{}, nil, err
	}
	return c, source, nil
}

// Decode is [yamlfile.Decode] for a struct that may hold this package's types,
// IP addresses, MAC addresses and interface names, as a lab file does.
func Decode[T any](name string, data []byte, v *T, options ...yamlfile.Option) (*yamlfile.Source, error) {
	return yamlfile.Decode(name, data, v, slices.Concat(values, options)...)
}

func (c *Config) paths() []*string {
	paths := []*string{&c.API, &c.StateDir, &c.LDP.SyncCommand}
	if tcp := c.APITCP; tcp != nil {
		paths = append(paths, &tcp.Cert, &tcp.Key, &tcp.ClientCA)
	}
	for i := range c.LDP.Neighbors {
		paths = append(paths, &c.LDP.Neighbors[i].PasswordFile)
	}
	for i, device := range c.Devices {
		paths = append(paths, &c.Devices[i].Serial)
		if tls := device.TLS; tls != nil {
			paths = append(paths, &tls.CA, &tls.Cert, &tls.Key)
		}
		if pipeline := device.Pipeline; pipeline != nil {
			paths = append(paths, &pipeline.P4Info, &pipeline.Config)
		}
	}
	return paths
}
