// Package report shows the summary of a run.
package report

import (
	"io"

	"github.com/iftcheck/iftcheck/internal/report"
	"github.com/iftcheck/iftcheck/validate"
)

// Terminal writes the tables, findings and gates as plain text, about 120 columns wide.
// It uses colour if w is a terminal and NO_COLOR is not set.
func Terminal(w io.Writer, s *validate.Summary) error { return report.Terminal(w, s) }
