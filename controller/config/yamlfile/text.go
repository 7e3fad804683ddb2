package yamlfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"go.yaml.in/yaml/v4"
	"go.yaml.in/yaml/v4/plugin/loaderlimits"
	"golang.org/x/text/encoding"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Read returns a file's contents, or enough of them for [Decode] to refuse it
// as too large.
func Read(path string) ([]byte, error) {
	var data []byte
	file, err := os.Open(path)
	if err == nil {
		defer file.Close()
		data, err = io.ReadAll(io.LimitReader(file, maxBytes+1))
	}
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("%s: %w; give the path of a file that you may read", printable(path), failure.Err)
	}
	return data, err
}

// parse returns the root of the file's one document.
func (s *Source) parse(data []byte) (*yaml.Node, error) {
	text, err := s.plainText(data)
	if err != nil {
		return nil, err
	}
	loader, err := yaml.NewLoader(strings.NewReader(text), yaml.WithPlugin(loaderlimits.New(loaderlimits.DepthValue(maxDepth))))
	if err != nil {
		return nil, err
	}
	root := &yaml.Node{Kind: yaml.MappingNode, Line: 1}
	for found := false; ; {
		var document yaml.Node
		switch err := loader.Load(&document); {
		case errors.Is(err, io.EOF):
			return root, nil
		case err != nil:
			return nil, s.syntaxError(text, err)
		case len(document.Content) == 0 || isNull(document.Content[0]):
		case found:
			return nil, s.errorAt(document.Line, "a second document starts here; remove the --- or split the file")
		default:
			root, found = document.Content[0], true
		}
	}
}

func (s *Source) syntaxError(text string, err error) error {
	failure, ok := errors.AsType[*yaml.LoadError](err)
	if !ok {
		return s.errorAt(1, "%v; write YAML or JSON", err)
	}
	lines := strings.Split(text, "\n")
	line := min(max(failure.Mark.Line, 1), len(lines))
	mend := "check the indentation, colons, quotes and brackets"
	switch start := failure.ContextMark.Line; {
	case strings.Contains(failure.Message, "depth"):
		mend = "nest less deeply"
	case strings.Contains(failure.Message, "anchor"):
		// The parser's message has the name, which may be a password that starts with *.
		return s.errorAt(line, "an alias has no anchor; define it with &, or put quotes round a value that starts with *")
	case strings.HasPrefix(strings.TrimLeft(lines[line-1], " "), "\t"):
		mend = "indent with spaces, not tabs"
	case strings.HasPrefix(lines[line-1], "```"):
		mend = "remove the Markdown fence"
	case slices.ContainsFunc(lines[:line], isSlashComment):
		mend = "start comments with #, not //"
	case start > 0 && start < line:
		mend += fmt.Sprintf(" from line %d on", start)
	}
	return s.errorAt(line, "%s; %s", failure.Message, mend)
}

func isSlashComment(line string) bool { return strings.HasPrefix(strings.TrimSpace(line), "//") }

// whitespace undoes other systems' line ends, and the no-break spaces of text
// that was copied from a web page.
var whitespace = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u00a0", " ")

// plainText returns data as UTF-8, with LF line ends and no byte-order mark.
func (s *Source) plainText(data []byte) (string, error) {
	if len(data) > maxBytes {
		return "", s.errorAt(1, "the file is larger than %d MiB; check that it is the right one", maxBytes>>20)
	}
	data, err := encodingOf(data).NewDecoder().Bytes(data)
	if err != nil {
		return "", s.errorAt(1, "%v; save the file as UTF-8", err)
	}
	// A final Ctrl-Z is how some DOS tools end a file.
	text := whitespace.Replace(strings.TrimSuffix(strings.TrimLeft(string(data), "\ufeff"), "\x1a"))
	line := 1
	for _, r := range text {
		switch {
		case r == '\n':
			line++
		case r == utf8.RuneError:
			return "", s.errorAt(line, "this line is not Unicode text; save the file as UTF-8")
		case r != '\t' && unicode.IsControl(r):
			return "", s.errorAt(line, "this line holds the control character %U; remove it", r)
		}
	}
	return text, nil
}

// encodingOf goes by the byte-order mark, or else by the zero bytes of the
// first character, which is ASCII (YAML 1.2 section 5.2).
func encodingOf(data []byte) encoding.Encoding {
	at := func(offset int, mark string) bool {
		return len(data) > offset && bytes.HasPrefix(data[offset:], []byte(mark))
	}
	switch {
	case at(0, "\x00\x00"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case at(0, "\xff\xfe\x00\x00"), at(1, "\x00\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case at(0, "\xfe\xff"), at(0, "\x00"):
		return utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM)
	case at(0, "\xff\xfe"), at(1, "\x00"):
		return utf16.UTF16(utf16.LittleEndian, utf16.IgnoreBOM)
	default:
		return encoding.Nop
	}
}
