// Compile runs p4c on the program in the current folder and stamps the result.
package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"

	"github.com/splice-mpls/splice/p4/internal/stamp"
)

func main() {
	if err := compile(); err != nil {
		fmt.Fprintln(os.Stderr, "compile splice.p4:", err)
		os.Exit(1)
	}
}

func compile() error {
	p4c := exec.Command("p4c-bm2-ss", "--Werror", "--Wwarn=deprecated", "--p4runtime-files", stamp.P4Info, "-o", stamp.BMv2JSON, "splice.p4")
	if p4c.Err != nil {
		return fmt.Errorf("install p4lang's p4c: %w", p4c.Err)
	}
	p4c.Stdout, p4c.Stderr = os.Stdout, os.Stderr
	if err := p4c.Run(); err != nil {
		return err
	}
	if err := stripSourceInfo(stamp.BMv2JSON); err != nil {
		return err
	}
	sums, err := stamp.Of(os.DirFS("."))
	if err != nil {
		return err
	}
	return os.WriteFile(stamp.File, []byte(sums), 0o644)
}

// stripSourceInfo removes p4c's notes of file and line, which hold the paths
// of the compiling machine and change with every comment.
func stripSourceInfo(path string) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	var program any
	if err := decoder.Decode(&program); err != nil {
		return err
	}
	strip(program)
	var stripped bytes.Buffer
	encoder := json.NewEncoder(&stripped)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", " ")
	if err := encoder.Encode(program); err != nil {
		return err
	}
	return os.WriteFile(path, stripped.Bytes(), 0o644)
}

func strip(node any) {
	switch node := node.(type) {
	case map[string]any:
		delete(node, "source_info")
		for _, child := range node {
			strip(child)
		}
	case []any:
		for _, child := range node {
			strip(child)
		}
	}
}
