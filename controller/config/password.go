package config

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/splice-mpls/splice/controller/config/yamlfile"
	"github.com/splice-mpls/splice/ldp"
)

func parsePassword(text string) (ldp.Password, error) {
	switch {
	case text == "":
		return "", errors.New("the password is empty; give one, or remove the key")
	case len(text) > ldp.MaxPasswordLength:
		return "", fmt.Errorf("the password is longer than the %d bytes that TCP MD5 takes; shorten it on both routers", ldp.MaxPasswordLength)
	}
	return ldp.Password(text), nil
}

// readPassword keeps the path out of its errors, in case it is a password
// under the wrong key.
func readPassword(path string) (ldp.Password, error) {
	const mend = "give the path of a file that you may read"
	// Opening a pipe would wait for ever.
	switch info, err := os.Stat(path); {
	case err != nil:
		return "", fmt.Errorf("%w; %s", errors.Unwrap(err), mend)
	case !info.Mode().IsRegular():
		return "", errors.New("it is not a regular file; " + mend)
	}
	data, err := yamlfile.Read(path)
	if err != nil {
		return "", fmt.Errorf("%w; %s", errors.Unwrap(err), mend)
	}
	text, _, err := transform.String(unicode.BOMOverride(encoding.Nop.NewDecoder()), string(data))
	if err != nil {
		return "", fmt.Errorf("%w; save the file as UTF-8", err)
	}
	if line, ended := strings.CutSuffix(text, "\n"); ended {
		text = strings.TrimSuffix(line, "\r")
	}
	return parsePassword(text)
}
