// Package junit writes results in the XML that the test views of CI services read.
package junit

import (
	"encoding/xml"
	"fmt"
	"io"
	"strings"

	"github.com/iftcheck/iftcheck/internal/text/display"
)

// A Suite is a list of tests.
type Suite struct {
	Name  string
	Cases []Case
	// Output holds lines that belong to no one test.
	Output []string
}

// A Case is one test, with its evidence.
type Case struct {
	Name   string
	Failed bool
	Detail string
}

type testSuites struct {
	XMLName xml.Name  `xml:"testsuites"`
	Suite   testSuite `xml:"testsuite"`
}

type testSuite struct {
	Name     string     `xml:"name,attr"`
	Tests    int        `xml:"tests,attr"`
	Failures int        `xml:"failures,attr"`
	Errors   int        `xml:"errors,attr"`
	Cases    []testCase `xml:"testcase"`
	Output   string     `xml:"system-out,omitempty"`
}

type testCase struct {
	Class   string   `xml:"classname,attr"`
	Name    string   `xml:"name,attr"`
	Failure *failure `xml:"failure"`
	Output  string   `xml:"system-out,omitempty"`
}

// A failure has its text twice, since services differ in which they show.
type failure struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// Write writes the suite as a whole document.
func (s Suite) Write(w io.Writer) error {
	suite := testSuite{Name: display.Line(s.Name), Tests: len(s.Cases), Output: strings.Join(s.Output, "\n")}
	seen := map[string]int{}
	for _, c := range s.Cases {
		test := testCase{Class: suite.Name, Name: display.Line(c.Name), Output: c.Detail}
		// Of tests with one name, a service may show only one.
		seen[c.Name]++
		if seen[c.Name] > 1 {
			test.Name += fmt.Sprintf(" (%d)", seen[c.Name])
		}
		if c.Failed {
			test.Failure, test.Output = &failure{c.Detail, c.Detail}, ""
			suite.Failures++
		}
		suite.Cases = append(suite.Cases, test)
	}
	text, err := xml.MarshalIndent(testSuites{Suite: suite}, "", "  ")
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	return err
}
