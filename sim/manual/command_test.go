package manual

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/yuin/goldmark/ast"
	"mvdan.cc/sh/v3/syntax"
)

// command is one shell statement of a page, with what its markers say.
type command struct {
	text    string
	output  string // what a console block shows
	setting string
	prints  string
	ready   string
	excuse  string // why it is not run here
}

var (
	marker       = regexp.MustCompile("^<!-- (run|prints|ready|covered|skip)(?: `([^`]+)`)?: (.+) -->$")
	testName     = regexp.MustCompile(`([\w/]+)\.((?:Test|Benchmark|Fuzz)\w+)`)
	likeACommand = regexp.MustCompile(`(?m)^(\$|sudo|go|make|git|ip|(bin/)?splice(d|ctl|sim)) `)
)

// commands returns those of every block, or an error if one is not accounted for.
func (p page) commands() (commands []command, err error) {
	for _, block := range all[*ast.FencedCodeBlock](p.tree) {
		found, err := split(string(block.Language(p.source)), p.text(block))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", p.path, err)
		}
		for _, comment := range p.commentsBefore(block) {
			if err := mark(found, comment); err != nil {
				return nil, fmt.Errorf("%s: %s: %w", p.path, comment, err)
			}
		}
		commands = append(commands, found...)
	}
	for _, c := range commands {
		if c.setting == "" && c.excuse == "" {
			err = errors.Join(err, fmt.Errorf("%s: no test runs %q: mark its block as sim/manual/doc.go says", p.path, c.text))
		}
	}
	return commands, err
}

func (p page) commentsBefore(block ast.Node) (comments []string) {
	for node := block.PreviousSibling(); node != nil && node.Kind() == ast.KindHTMLBlock; node = node.PreviousSibling() {
		comments = append(comments, strings.TrimSpace(p.text(node)))
	}
	slices.Reverse(comments)
	return comments
}

func split(language, block string) (commands []command, err error) {
	switch language {
	case "sh", "bash", "shell":
		return statements(block)
	case "console":
		for _, exchange := range strings.Split("\n"+block, "\n$ ")[1:] {
			text, output, _ := strings.Cut(exchange, "\n")
			commands = append(commands, command{text: text, output: strings.TrimRight(output, "\n")})
		}
		return commands, nil
	}
	if likeACommand.MatchString(block) {
		return nil, fmt.Errorf("%.40q has commands: fence it as sh or console", block)
	}
	return nil, nil
}

// statements cuts where the next one starts, so that each keeps its here-document.
func statements(script string) (commands []command, err error) {
	file, err := syntax.NewParser().Parse(strings.NewReader(script), "")
	if err != nil {
		return nil, err
	}
	for _, statement := range slices.Backward(file.Stmts) {
		start := statement.Pos().Offset()
		commands = append(commands, command{text: strings.TrimSpace(script[start:])})
		script = script[:start]
	}
	slices.Reverse(commands)
	return commands, nil
}

func mark(commands []command, comment string) error {
	parts := marker.FindStringSubmatch(comment)
	if parts == nil {
		return errors.New("it is not a marker that sim/manual/doc.go lists")
	}
	verb, start, value := parts[1], parts[2], parts[3]
	if err := checkNames(verb, value); err != nil {
		return err
	}
	err := errors.New("it fits no command")
	for i := range commands {
		if c := &commands[i]; strings.HasPrefix(c.text, start) {
			fields := map[string]*string{"run": &c.setting, "prints": &c.prints, "ready": &c.ready, "covered": &c.excuse, "skip": &c.excuse}
			*fields[verb], err = value, nil
		}
	}
	return err
}

// checkNames makes sure that the setting or the tests that a marker names exist.
func checkNames(verb, value string) error {
	if verb == "run" {
		_, err := os.Stat(settingFile(value))
		return err
	}
	tests := testName.FindAllStringSubmatch(value, -1)
	if verb == "covered" && len(tests) == 0 {
		return errors.New("it names no test")
	}
	for _, test := range tests {
		files, err := filepath.Glob(filepath.Join(checkout, test[1], "*_test.go"))
		if err != nil || !slices.ContainsFunc(files, func(file string) bool {
			source, err := os.ReadFile(file)
			return err == nil && strings.Contains(string(source), "\nfunc "+test[2]+"(")
		}) {
			return fmt.Errorf("there is no %s", test[0])
		}
	}
	return nil
}

func settingFile(name string) string { return "testdata/settings/" + name + ".sh" }

func TestEveryCommandIsAccountedFor(t *testing.T) {
	for _, p := range readPages(t) {
		if _, err := p.commands(); err != nil {
			t.Error(err)
		}
	}
}

func TestUnaccountedCommandsAreFound(t *testing.T) {
	const block = "```sh\nmake\nls\n```\n"
	for source, want := range map[string]string{
		block:                                     `no test runs "make"`,
		"```\nsplicectl reload\n```":              "fence it as sh or console",
		"```console\n$ ls\nbin\n```":              `no test runs "ls"`,
		"<!-- skip `make`: slow -->\n" + block:    `no test runs "ls"`,
		"<!-- skip `pwd`: slow -->\n" + block:     "fits no command",
		"<!-- prints: bin -->\n" + block:          "no test runs",
		"<!-- run: moon -->\n" + block:            "moon.sh",
		"<!-- ran: checkout -->\n" + block:        "not a marker",
		"<!-- covered: somehow -->\n" + block:     "names no test",
		"<!-- covered: ldp.TestNot -->\n" + block: "there is no ldp.TestNot",
	} {
		if _, err := parsePage("page.md", []byte(source)).commands(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", source, err, want)
		}
	}
}
