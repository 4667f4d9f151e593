package chart

import (
	_ "embed" // for the head and the style sheet
	"html/template"

	"github.com/iftcheck/iftcheck/internal/text/display"
)

var (
	//go:embed head.html
	head string
	//go:embed page.css
	style string
)

// NewPage returns an empty template for a page with charts. The page starts with the template
// "head", which needs a Title and lets the page load nothing, and may call style and line.
func NewPage(name string) *template.Template {
	return template.Must(template.New(name).Funcs(template.FuncMap{
		"style": func() template.CSS { return template.CSS(style) },
		"line":  display.Line,
	}).Parse(head))
}
