package doctest

import (
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/extension"
	"github.com/yuin/goldmark/text"

	nt "etwsd/internal/testkit/nodetest"
)

const checkout = "../../.."

// page is what can be checked in a Markdown file.
type page struct {
	path                     string
	commands, links, anchors []string
}

func manual(t *testing.T) (pages []page) {
	for _, pattern := range []string{"README.md", "docs/*.md", "docs/reference/*.md"} {
		paths, err := filepath.Glob(filepath.Join(checkout, pattern))
		nt.Must(t, err)
		for _, path := range paths {
			pages = append(pages, readPage(t, path))
		}
	}
	return pages
}

func readPage(t *testing.T, path string) page {
	source, err := os.ReadFile(path)
	nt.Must(t, err)
	p := page{path: path}
	document := goldmark.New(goldmark.WithExtensions(extension.Table)).Parser().Parse(text.NewReader(source))
	nt.Must(t, ast.Walk(document, func(node ast.Node, entering bool) (ast.WalkStatus, error) {
		if !entering {
			return ast.WalkContinue, nil
		}
		switch node := node.(type) {
		case *ast.Link:
			p.links = append(p.links, string(node.Destination))
		case *ast.Image:
			p.links = append(p.links, string(node.Destination))
		case *ast.Heading:
			p.addAnchor(string(node.Lines().Value(source)))
		case *ast.FencedCodeBlock:
			if slices.Contains([]string{"sh", "bash", "shell"}, string(node.Language(source))) {
				p.commands = append(p.commands, commandsIn(string(node.Lines().Value(source)))...)
			}
		}
		return ast.WalkContinue, nil
	}))
	return p
}

var notInAnchors = regexp.MustCompile(`[^\pL\pN _-]`)

// addAnchor names a heading as GitHub does.
func (p *page) addAnchor(heading string) {
	base := strings.ReplaceAll(notInAnchors.ReplaceAllString(strings.ToLower(heading), ""), " ", "-")
	anchor := base
	for n := 1; slices.Contains(p.anchors, anchor); n++ {
		anchor = fmt.Sprint(base, "-", n)
	}
	p.anchors = append(p.anchors, anchor)
}

func commandsIn(block string) (commands []string) {
	for line := range strings.Lines(strings.ReplaceAll(block, "\\\n", "")) {
		if line = strings.TrimSpace(line); line != "" && !strings.HasPrefix(line, "#") {
			commands = append(commands, line)
		}
	}
	return commands
}

func (p page) brokenLinks(t *testing.T) (broken []string) {
	for _, link := range p.links {
		parsed, err := url.Parse(link)
		nt.Must(t, err)
		if parsed.IsAbs() {
			continue
		}
		target := p.path
		if parsed.Path != "" {
			target = filepath.Join(filepath.Dir(p.path), parsed.Path)
		}
		if _, err := os.Stat(target); err != nil || parsed.Fragment != "" && !slices.Contains(readPage(t, target).anchors, parsed.Fragment) {
			broken = append(broken, link)
		}
	}
	return broken
}

func TestLinksLeadSomewhere(t *testing.T) {
	for _, p := range manual(t) {
		for _, link := range p.brokenLinks(t) {
			t.Errorf("%s: the link to %s is broken", p.path, link)
		}
	}
}

func TestAPageIsReadAsItIsShown(t *testing.T) {
	path := filepath.Join(t.TempDir(), "page.md")
	nt.Must(t, os.WriteFile(path, []byte("# The MME's `id`\n\n[a](#the-mmes-id) [b](page.md#gone) ![c](gone.png)\n\n| A |\n|---|\n| [d](gone.md) |\n\n"+
		"```sh\none \\\n  two\n\n# note\nthree\n```\n\n```text\nfour\n```\n"), 0o600))
	p := readPage(t, path)
	nt.Equal(t, "broken links", p.brokenLinks(t), []string{"page.md#gone", "gone.png", "gone.md"})
	nt.Equal(t, "commands", p.commands, []string{"one   two", "three"})
}
