package manual

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/extension"
	"github.com/yuin/goldmark/text"
)

const checkout = "../.."

// page is one parsed Markdown file.
type page struct {
	path   string // from the top of the checkout
	source []byte
	tree   ast.Node
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func parsePage(path string, source []byte) page {
	return page{path, source, goldmark.New(goldmark.WithExtensions(extension.Table)).Parser().Parse(text.NewReader(source))}
}

func readPages(t *testing.T) (pages []page) {
	t.Helper()
	guides, err := filepath.Glob(checkout + "/docs/*.md")
	must(t, err)
	for _, file := range append(guides, checkout+"/README.md") {
		source, err := os.ReadFile(file)
		must(t, err)
		pages = append(pages, parsePage(strings.TrimPrefix(file, checkout+"/"), source))
	}
	return pages
}

// all returns the nodes of one type, in the page's order.
func all[T ast.Node](tree ast.Node) (nodes []T) {
	for child := tree.FirstChild(); child != nil; child = child.NextSibling() {
		if node, ok := child.(T); ok {
			nodes = append(nodes, node)
		}
		nodes = append(nodes, all[T](child)...)
	}
	return nodes
}

func (p page) text(block ast.Node) string { return string(block.Lines().Value(p.source)) }

func (p page) links() (targets []string) {
	for _, link := range all[*ast.Link](p.tree) {
		targets = append(targets, string(link.Destination))
	}
	for _, image := range all[*ast.Image](p.tree) {
		targets = append(targets, string(image.Destination))
	}
	return targets
}

var notInAnchors = regexp.MustCompile(`[^\pL\pN _-]`)

// anchor is the name that GitHub gives a heading.
func (p page) anchor(heading *ast.Heading) string {
	return strings.ReplaceAll(notInAnchors.ReplaceAllString(strings.ToLower(p.text(heading)), ""), " ", "-")
}

func TestLinksResolve(t *testing.T) {
	pages, anchors := readPages(t), map[string]bool{}
	for _, p := range pages {
		for _, heading := range all[*ast.Heading](p.tree) {
			anchors[p.path+"#"+p.anchor(heading)] = true
		}
	}
	for _, p := range pages {
		for _, link := range p.links() {
			if strings.Contains(link, "://") {
				continue
			}
			target := p.path
			file, anchor, anchored := strings.Cut(link, "#")
			if file != "" {
				target = filepath.Join(filepath.Dir(p.path), file)
			}
			if _, err := os.Stat(filepath.Join(checkout, target)); err != nil {
				t.Errorf("%s links to %s: there is no such file", p.path, link)
			} else if anchored && !anchors[target+"#"+anchor] {
				t.Errorf("%s links to %s: there is no such heading", p.path, link)
			}
		}
	}
}
