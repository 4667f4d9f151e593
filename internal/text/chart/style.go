package chart

import (
	_ "embed" // for the style sheet
	"html/template"
)

//go:embed page.css
var style string

// Style returns the style sheet of a page with charts.
func Style() template.CSS { return template.CSS(style) }
