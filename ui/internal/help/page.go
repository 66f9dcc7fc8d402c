package help

import (
	"bytes"
	"image"
	"image/png"
	"strconv"
	"strings"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/extension"
	table "github.com/yuin/goldmark/extension/ast"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/text"

	"flipdeck/docs"
)

// word is a piece of text that is not broken across lines.
type word struct {
	text       string
	bold, code bool
	link       string
	spaced     bool // a space comes before it
}

// block is one part of a page. Just one of its contents is set.
type block struct {
	words   []word
	level   int    // of a heading
	anchor  string // likewise
	bullet  string // of a list's item
	code    []string
	rows    [][][]word // of a table, with its heading first
	picture image.Image
}

func parse(name string) ([]block, error) {
	source, err := docs.Files.ReadFile(name)
	if err != nil {
		return nil, err
	}
	return blocksIn(source)
}

func blocksIn(source []byte) ([]block, error) {
	markdown := goldmark.New(
		goldmark.WithExtensions(extension.Table),
		goldmark.WithParserOptions(parser.WithAutoHeadingID()))
	document := markdown.Parser().Parse(text.NewReader(source))
	return blocksUnder(document, source)
}

func blocksUnder(parent ast.Node, source []byte) (blocks []block, err error) {
	for _, n := range children(parent) {
		more, err := blocksOf(n, source)
		if err != nil {
			return nil, err
		}
		blocks = append(blocks, more...)
	}
	return blocks, nil
}

func children(n ast.Node) (all []ast.Node) {
	for child := n.FirstChild(); child != nil; child = child.NextSibling() {
		all = append(all, child)
	}
	return all
}

func blocksOf(n ast.Node, source []byte) (blocks []block, err error) {
	var b block
	switch n := n.(type) {
	case *ast.Heading:
		id, _ := n.AttributeString("id")
		b = block{words: wordsOf(n, source), level: n.Level, anchor: string(id.([]byte))}
	case *ast.FencedCodeBlock:
		b.code = strings.Split(strings.TrimSuffix(string(n.Lines().Value(source)), "\n"), "\n")
	case *ast.List:
		return itemsOf(n, source)
	case *table.Table:
		for i, row := range children(n) {
			b.rows = append(b.rows, nil)
			for _, cell := range children(row) {
				b.rows[i] = append(b.rows[i], wordsOf(cell, source))
			}
		}
	default:
		picture, ok := n.FirstChild().(*ast.Image)
		if !ok {
			return []block{{words: wordsOf(n, source)}}, nil
		}
		b.picture, err = readPicture(string(picture.Destination))
	}
	return []block{b}, err
}

// itemsOf returns a list's items. Whatever follows an item's first paragraph, such as a listing, is a block of its own.
func itemsOf(list *ast.List, source []byte) (blocks []block, err error) {
	for i, item := range children(list) {
		parts, err := blocksUnder(item, source)
		if err != nil {
			return nil, err
		}
		if len(parts) == 0 {
			parts = []block{{}}
		}
		parts[0].bullet = "•"
		if list.IsOrdered() {
			parts[0].bullet = strconv.Itoa(list.Start+i) + "."
		}
		blocks = append(blocks, parts...)
	}
	return blocks, nil
}

func readPicture(name string) (image.Image, error) {
	data, err := docs.Files.ReadFile(name)
	if err != nil {
		return nil, err
	}
	return png.Decode(bytes.NewReader(data))
}

func wordsOf(n ast.Node, source []byte) (words []word) {
	spaced := false
	var walk func(ast.Node, word)
	walk = func(n ast.Node, style word) {
		switch n := n.(type) {
		case *ast.Emphasis:
			style.bold = true
		case *ast.CodeSpan:
			style.code = true
		case *ast.Link:
			style.link = string(n.Destination)
		case *ast.Text:
			for i, piece := range strings.Split(strings.ReplaceAll(string(n.Value(source)), "\n", " "), " ") {
				spaced = spaced || i > 0
				if piece != "" {
					style.text, style.spaced = piece, spaced
					words = append(words, style)
					spaced = false
				}
			}
			spaced = spaced || n.SoftLineBreak()
		}
		for _, child := range children(n) {
			walk(child, style)
		}
	}
	walk(n, word{})
	return words
}
