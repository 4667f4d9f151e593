package table_test

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/iftcheck/iftcheck/internal/data/choose"
	. "github.com/iftcheck/iftcheck/internal/data/table"
)

// read describes the parts of a file, or the error that it causes.
func read(text string, format Format, choice choose.Choice) string {
	table, err := Read("f", strings.NewReader(text), format)
	if err != nil {
		return err.Error()
	}
	p, err := choose.Columns(table, choice)
	if err != nil {
		return err.Error()
	}
	var out []string
	for k, c := range []*Column{p.X, p.Y, p.Data, p.Imaginary, p.Sigma} {
		if c != nil {
			out = append(out, fmt.Sprint([]string{"x", "y", "d", "im", "sigma"}[k], c.Cells))
		}
	}
	return strings.Join(out, " ")
}

func utf16(text string, order unicode.Endianness, bom unicode.BOMPolicy) string {
	encoded, _ := unicode.UTF16(order, bom).NewEncoder().String(text)
	return encoded
}

const clean = "x,d,sigma\n1,1.5,0.1\n2,-2,0.25\n4,1234.5,3\n"

const cdsLine = "------------------------------\n"

// spellings all hold the table clean.
var spellings = map[string]string{
	"clean":                  clean,
	"BOM and CRLF":           "\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"),
	"CR":                     strings.ReplaceAll(clean, "\n", "\r"),
	"doubled CR":             strings.ReplaceAll(clean, "\n", "\r\r\n"),
	"no last line end":       strings.TrimSpace(clean),
	"UTF-16 LE":              utf16(clean, unicode.LittleEndian, unicode.UseBOM),
	"UTF-16 BE":              utf16(clean, unicode.BigEndian, unicode.UseBOM),
	"Latin-1":                "Me\xdfreihe 7\n" + strings.Replace(clean, "d,", "d (\xb5V),", 1),
	"tabs":                   strings.ReplaceAll(clean, ",", "\t"),
	"semicolons":             strings.ReplaceAll(clean, ",", ";"),
	"padded":                 strings.ReplaceAll(clean, ",", " , "),
	"decimal commas":         "x;d;sigma\n1;1,5;0,1\n2;-2;0,25\n4;1234,5;3\n",
	"tabs and commas":        "x\td\tsigma\n1\t1,5\t0,1\n2\t-2\t0,25\n4\t1234,5\t3\n",
	"aligned with commas":    "x d sigma\n1 1,5 0,1\n2 -2 0,25\n4 1234,5 3\n",
	"quoted commas":          "x,d,sigma\n1,\"1,5\",\"0,1\"\n2,-2,\"0,25\"\n4,\"1234,5\",3\n",
	"thousands commas":       "x,d,sigma\n1,1.5,0.1\n2,-2,0.25\n4,\"1,234.5\",3\n",
	"thousands points":       "x;d;sigma\n1;1,5;0,1\n2;-2;0,25\n4;1.234,5;3\n",
	"thousands blanks":       "x;d;sigma\n1;1,5;0,1\n2;-2;0,25\n4;1\u202f234,5;3\n",
	"aligned":                "  x    d  sigma\n  1  1.5 \t 0.1 \n  2   -2\t0.25\n  4 1234.5 \t\t 3\n",
	"aligned with units":     "time (s)  flux [mJy]  err\n-------- ---------- ---\n1 1.5 0.1\n2 -2 0.25\n4 1234.5 3\n",
	"no header":              "1 1.5 0.1\n2 -2 0.25\n4 1234.5 3\n",
	"title, no header":       "NGC 5548\n1,1.5,0.1\n2,-2,0.25\n4,1234.5,3\n",
	"remark, no header":      "# my raw data\n1 1.5 0.1\n2 -2 0.25\n4 1234.5 3\n",
	"remark on values":       "# monthly mean values\n1 1.5 0.1\n2 -2 0.25\n4 1234.5 3\n",
	"commented header":       "# made by a script\n# sigma x d\n#\n0.1 1 1.5\n0.25 2 -2\n3 4 1234.5\n",
	"savetxt header":         "# sigma,x,d\n0.1,1,1.5\n0.25,2,-2\n3,4,1234.5\n",
	"comments":               "% a\n// b\nx,d,sigma\n# c, \"d\n1,1.5,0.1 # cloudy, windy\n2,-2,0.25\n4,1234.5,3\n# end\n",
	"titles":                 "Report, 2024,\nRows,3,\n,,\n" + clean,
	"group row":              "Place,Measured,\n" + clean,
	"units row":              strings.Replace(clean, "\n", "\ns,mV,mV\n", 1),
	"dashes for units":       strings.Replace(clean, "\n", "\n-,n/a,-\n", 1),
	"empty rows":             "\n\nx,d,sigma\n\n1,1.5,0.1\n,,\n2,-2,0.25\n  \n4,1234.5,3\n,,\n\n",
	"trailing separators":    strings.ReplaceAll(clean, "\n", ",\n"),
	"some trailing":          "x,d,sigma\n1,1.5,0.1,\n2,-2,0.25,\n4,1234.5,3\n",
	"sep line":               "sep=;\n" + strings.ReplaceAll(clean, ",", ";"),
	"quoted":                 "\"x\",\"d\",\"sigma\"\n\"1\",\"1.5\",\"0.1\"\n\"2\",\"-2\",\"0.25\"\n\"4\",\"1234.5\",\"3\"\n",
	"capitals":               strings.ToUpper(clean),
	"text column":            "x,d,note,sigma\n1,1.5,\"a, \"\"b\"\"\nc\",0.1\n2,-2,5\" disk,0.25\n4,1234.5,,3\n",
	"write.csv":              "\"\",\"x\",\"d\",\"sigma\"\n\"1\",1,1.5,0.1\n\"2\",2,-2,0.25\n\"3\",4,1234.5,3\n",
	"write.table":            "\"t\" \"v\" \"sd\"\n\"1\" 1 1.5 0.1\n\"2\" 2 -2 0.25\n\"3\" 4 1234.5 3\n",
	"rownames":               "rownames,year,level,se\n1,1,1.5,0.1\n2,2,-2,0.25\n3,4,1234.5,3\n",
	"pandas":                 ",x,d,sigma\n0,1,1.5,0.1\n1,2,-2,0.25\n2,4,1234.5,3\n",
	"pandas, unnamed":        ",0,1,2\n0,1,1.5,0.1\n1,2,-2,0.25\n2,4,1234.5,3\n",
	"pandas, no index":       "0,1,2\n1.0,1.5,0.1\n2.0,-2.0,0.25\n4.0,1234.5,3.0\n",
	"R, unnamed":             "\"\",V1,V2,V3\n\"1\",1,1.5,0.1\n\"2\",2,-2,0.25\n\"3\",4,1234.5,3\n",
	"R, read back":           "X,time,d,sd\n1,1,1.5,0.1\n2,2,-2,0.25\n3,4,1234.5,3\n",
	"names of two words":     "Julian date  Line flux  Flux error\n1 1.5 0.1\n2 -2 0.25\n4 1234.5 3\n",
	"title of three words":   "Light curve 5100\n1 1.5 0.1\n2 -2 0.25\n4 1234.5 3\n",
	"own error column":       "MJD,F5100,F5100_err\n1,1.5,0.1\n2,-2,0.25\n4,1234.5,3\n",
	"x and y":                "x,y,yerr\n1,1.5,0.1\n2,-2,0.25\n4,1234.5,3\n",
	"Unicode and Fortran":    "x,d,sigma\n１,1.5D+00,1.0d-1\n2,−2,.25\n+4,1.2345E3,3.\n",
	"Markdown":               "```\n| x | d | sigma |\n|---|---|--:|\n| 1 | 1.5 | 0.1 |\n| 2 | -2 | 0.25 |\n| 4 | 1234.5 | 3 |\n```\n",
	"rows with a last comma": "x,d,sigma\n1,1.5,0.1,\n2,-2,0.25,\n4,1234.5,3,\n",
	"single quotes":          "'x','d','sigma'\n'1','1.5','0.1'\n'2','-2','0.25'\n'4','1234.5','3'\n",
	"invisible marks":        "x,\u200ed,sigma\u200b\n1,1.5,0.1\n2,\u200e-2,0.25\n4,1234.5,3\n",
	"joined files":           strings.Replace(clean, "\n4,", "\n\ufeffx,d,sigma\n4,", 1),
	"footer":                 clean + "Total,1234,\n\nSource: a survey,,\n(3 rows)\n",
	"aligned footer":         "1 1.5 0.1\n2 -2 0.25\n4 1234.5 3\nEnd of the table\n",
	"title in brackets":      "[Data]\n" + clean,
	"mean and its error":     "t,Mean,Standard error\n1,1.5,0.1\n2,-2,0.25\n4,1234.5,3\n",
	"d for an error":         "t,flux,dflux\n1,1.5,0.1\n2,-2,0.25\n4,1234.5,3\n",
	"prose":                  "# Daily sunspot count\n1 1.5 0.1\n2 -2 0.25\n4 1234.5 3\n",
	"count line":             "3\n1 1.5 0.1\n2 -2 0.25\n4 1234.5 3\n",
	"a mark after one row":   "1 1.5 0.1\n2 -2 0.25 *\n4 1234.5 3\n",
	"a mark after most rows": "t d sd\n1 1.5 0.1\n2 -2 0.25 *\n4 1234.5 3 *\n",
	"a flag":                 "t,level,err,flag\n1,1.5,0.1,0\n2,-2,0.25,0\n4,1234.5,3,0\n",
	"names above units":      "recno\tHJD\tVmag\te_Vmag\n \td\tmag\tmag\n---\t---\t---\t---\n1\t1\t1.5\t0.1\n2\t2\t-2\t0.25\n3\t4\t1234.5\t3\n",
	"commented units":        "#rjd vrad svrad\n#d m/s m/s\n1 1.5 0.1\n2 -2 0.25\n4 1234.5 3\n",
	"RDB formats":            "x\td\tsigma\n5n\t14n\t10n\n1\t1.5\t0.1\n2\t-2\t0.25\n4\t1234.5\t3\n",
	"numbers in a preamble":  "HDR column description\nHDR 1 time since the start\nHDR End\n1 1.5 0.1\n2 -2 0.25\n4 1234.5 3\n",
	"numbers in a footer":    "1 1.5 0.1\n2 -2 0.25\n4 1234.5 3\n-99.9\nDivide by 100 to get degrees\n",
	"machine-readable": "Title: T\nByte-by-byte Description of file: f\n" + cdsLine + " Bytes Format Units Label Explanations\n" + cdsLine +
		" 1- 1 I1 d Time Day 1 is first\n 2- 7 F6.1 Jy Flux The flux\n 8-11 F4.2 Jy e_Flux Its error\n13-15 A3 --- Tel Name\n" + cdsLine + "Note (1): 2 = two\n" + cdsLine +
		"1   1.50.10 A B\n2  -2.00.25\n41234.53.00 C\n",
	"total": clean + "Total,1234,\n",
}

func TestSpellings(t *testing.T) {
	const want = "x[1 2 4] d[1.5 -2 1234.5] sigma[0.1 0.25 3]"
	for name, text := range spellings {
		if got := read(text, Format{}, choose.Choice{}); got != want {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

// cases pair a file with its parts, or with a piece of its error.
var cases = []struct {
	text, want string
	format     Format
	choice     choose.Choice
}{
	// Missing values.
	{text: "d\n1\n0\nNA\n\nNaN\n2\n\n", want: "d[1 0 NaN NaN NaN 2]"},
	{text: "d\n\n1\n#N/A\n\"\"\n", want: "d[NaN 1 NaN NaN]"},
	{text: "d\n\n1\n\n2\n\n3\n\n", want: "d[1 2 3]"},
	{text: "d,sigma\n1,1\n0,1\nNA,1\n,1\nNaN,NaN\n2,1\n", want: "d[1 0 NaN NaN NaN 2] sigma[1 1 1 1 NaN 1]"},
	{text: "d,sigma\n1,1\n,\n\n2,1\n,\n", want: "d[1 NaN 2] sigma[1 NaN 1]"},
	{text: "d\tsigma\n\t1\n\t\n2\t1\n", want: "d[NaN NaN 2] sigma[1 NaN 1]"},
	{text: "d,sigma\nNA,NA\n2,1\n", want: "d[NaN 2] sigma[NaN 1]"},
	{text: "d\nNA\nNA\n", want: "every value in column 1 (\"d\") is missing"},
	{text: "d,sigma\n,1\n,1\n", want: "every value in column 1"},

	// Decimal marks.
	{text: "d\n1,5\n2\n", want: "d[1.5 2]"},
	{text: "d\n1,5\n3,25\n", want: "d[1.5 3.25]"},
	{text: "Sunspots\n1700,5\n1701,11\n", want: "line 2: \"1700,5\" is either one number or two"},
	{text: "Sunspots\n1700,5\n1701,11\n", format: Format{Separator: Comma}, want: "x[1700 1701] d[5 11]"},
	{text: "Sunspots\n1700,5\n1701,11\n", format: Format{Decimal: DecimalComma}, want: "d[1700.5 1701.11]"},
	{text: "x;d\n1;1,234\n2;2,345\n", want: "x[1 2] d[1.234 2.345]"},
	{text: "x;d\n1.860;2,5\n1.861;3\n", want: "x[1860 1861] d[2.5 3]"},
	{text: "x,d\n1,\"1,234\"\n2,7.5\n", want: "x[1 2] d[1234 7.5]"},
	{text: "x;d\n1;1.234\n2;7\n", want: "line 2, column 2 (\"d\"): the mark in \"1.234\" may divide"},
	{text: "x\td\n1\t1,234\n2\t7\n", want: "give --decimal"},
	{text: "x;d\n1;1.234\n2;7\n", format: Format{Decimal: DecimalComma}, want: "x[1 2] d[1234 7]"},
	{text: "x;d\n1;1.5\n2;2,5\n", want: "line 3, column 2 (\"d\"): \"2,5\" does not have the decimal mark"},

	// Dates.
	{text: "when,d\n1970-01-02,1\n1970-01-03T12:00:00Z,2\n1970-01-04 14:00+02:00,3\n", want: "x[1 2.5 3.5] d[1 2 3]"},
	{text: "1970-01-02 06:00:00 1\n1970-01-03 06:00:00 2\n", want: "x[1.25 2.25] d[1 2]"},
	{text: ",level\n1970-01-02,1\n1970-01-05,2\n", want: "x[1 4] d[1 2]"},
	{text: "date,d\n01/02/1970,1\n01/03/1970,2\n", want: "line 2, column 1 (\"date\"): \"01/02/1970\" may have its day, its month or its year first"},
	{text: "date,d\n02/01/1970,1\n13/01/1970,2\n", want: "x[1 12] d[1 2]"},
	{text: "date,d\n1/2/1970 12:00,1\n1/13/1970 0:00,2\n", want: "x[1.5 12] d[1 2]"},
	{text: "date,d\n1/2/1970 12:00:00 AM,1\n1/13/1970 6:00 PM,2\n", want: "x[1 12.75] d[1 2]"},
	{text: "date,d\n13/1/1970,1\n1/13/1970,2\n", want: "no one order of day, month and year"},
	{text: "date,d\n1970-01-02,1\n1970-02-30,2\n", want: "line 3, column 1 (\"date\"): \"1970-02-30\" is not a date"},

	// The parts of columns.
	{text: "5\n", want: "d[5]"},
	{text: "depth\n5\n3\n", want: "d[5 3]"},
	{text: "year\n1\n2\n3\n4\n5\n", want: "none of its columns holds data"},
	{text: ",0\n0,5\n1,3\n", want: "d[5 3]"},
	{text: "x,y,d\n0,0,5\n0,1,3\n", want: "x[0 0] y[0 1] d[5 3]"},
	{text: "re,im,sigma\n1,2,3\n", choice: choose.Choice{Complex: true}, want: "d[1] im[2] sigma[3]"},
	{text: "d,sigma\n1,2\n", choice: choose.Choice{Complex: true}, want: "--imag"},
	{text: "t,a,b\n1,2,3\n2,3,4\n", want: "the data could be column 2 (\"a\") or column 3 (\"b\"); choose with --data"},
	{text: "t,a,b\n1,2,3\n2,3,4\n", choice: choose.Choice{Data: "B", Sigma: "2"}, want: "x[1 2] d[3 4] sigma[2 3]"},
	{text: "t,a,b\n1,2,3\n2,3,4\n", choice: choose.Choice{Known: []string{"a"}, X: None}, want: "d[3 4]"},
	{text: "t,a\n1,2\n", choice: choose.Choice{Data: "c"}, want: "no column \"c\", only column 1 (\"t\") and column 2 (\"a\")"},
	{text: "d,d\n1,2\n", want: "choose with --data"},
	{text: "x y size\n3 1 1\n1 2 1\n2 0 2\n", want: "--points x,y"},
	{text: "3 0.1\n1 0.1\n2 0.1\n", want: "the data could be column 1 or column 2"},
	{text: "0,1\n1,2.5\n", want: "x[0 1] d[1 2.5]"},
	{text: "year,month,d\n1,1,1\n", want: "choose with --x"},
	{text: "junk 1\njunk 2\n7\n", format: Format{Skip: 2}, want: "d[7]"},

	{text: "x,d\n0,5,\n1,3,\n", want: "x[0 1] d[5 3]"},
	{text: "\"\",\"x\"\n\"1\",5\n\"2\",3\n", want: "d[5 3]"},
	{text: "t,mean,sd,count\n1,2,3,4\n", want: "choose with --data"},
	{text: "d,e\n1,2\n", choice: choose.Choice{Known: []string{"d"}}, want: "Choose with --data"},
	{text: "d\n1\n", choice: choose.Choice{Known: []string{"b"}}, want: "formulas name b, which is neither a scalar nor a field"},
	{text: "month,d\nJan,1\nFeb,2\n", want: "or give --x none"},

	// Codes, limits, marks and absent errors.
	{text: "d\n350\n-99.99\n352\n-99.99\n351\n-999\n", want: "d[350 NaN 352 NaN 351 NaN]"},
	{text: "d\n350\n-99.99\n352\n-99.99\n", choice: choose.Choice{Missing: []string{None}}, want: "d[350 -99.99 352 -99.99]"},
	{text: "d,err\n13,0.1\n99.99,9.99\n14,0.2\n99.99,9.99\n", want: "d[13 NaN 14 NaN] sigma[0.1 NaN 0.2 NaN]"},
	{text: "d\n99.2\n99.99\n97\n99.99\n", want: "d[99.2 99.99 97 99.99]"},
	{text: "d\n-150\n-99.99\n3\n-99.99\n", want: "d[-150 -99.99 3 -99.99]"},
	{text: "d\n1\n2\n999\n3\n2\n", want: "d[1 2 999 3 2]"},
	{text: "x,d\n0,0\n1,2\n2,bad\n3,4\n", choice: choose.Choice{Missing: []string{"0", "bad"}}, want: "x[0 1 2 3] d[NaN 2 NaN 4]"},
	{text: "d\n<11.0\n12\n>15\n13.5:\n***\n", want: "d[11 12 15 13.5 NaN]"},
	{text: "t,d,q\n1,2,0\n,,128\n3,4,0\n", want: "x[1 3] d[2 4]"},
	{text: "d,sigma\n1,-1\n2,\n3,1\n4,-9.99\n", want: "d[NaN NaN 3 NaN] sigma[NaN NaN 1 NaN]"},
	{text: "year   a    b\n1990  11   12\n1991 -13   14\n1992  15 -116\n1993  17*****\n1994****   18\n1995       19\n", choice: choose.Choice{Data: "b"},
		want: "x[1990 1991 1992 1993 1994 1995] d[12 14 -116 NaN 18 19]"},
	{text: "t a b\n1 2 3\n22 0.5***\n", choice: choose.Choice{Data: "a"}, want: "x[1 22] d[2 0.5]"},

	// Comments, counts and dialects.
	{text: "note,x,d\n#3,1,5\nok,2,6\n", want: "x[1 2] d[5 6]"},
	{text: "run,x,d\n#1,1,5\n#2,2,6\n", want: "x[1 2] d[5 6]"},
	{text: "x,d\n#1,5\n2,6\n3,7\n", want: "x[2 3] d[6 7]"},
	{text: "time #obs level\n0 5 12\n1 3 13 #cloudy\n", choice: choose.Choice{Data: "level"}, want: "x[0 1] d[12 13]"},
	{text: "time,# obs,level\n0,5,12\n1,3,13\n", choice: choose.Choice{Data: "level"}, want: "x[0 1] d[12 13]"},
	{text: "# Checked twice; raw data\n1 5 7 3\n2 6 8 1\n", want: "could be column 2, column 3 or column 4"},
	{text: "2\n2\n1 5 1\n2 6 1\n2\n3 7 1\n4 8 1\n", want: "x[1 2 3 4] d[5 6 7 8] sigma[1 1 1 1]"},
	{text: "5\n1 5 1\n2 6 1\n3 7 1\n", want: "line 1: it has 1 cell"},
	{text: "6\n1.5\n2.5\n1.5\n2.5\n1.5\n2.5\n", want: "d[1.5 2.5 1.5 2.5 1.5 2.5]"},
	{text: "\\a = 1\n|time |  flux|\n|int  |double|\n|  d  |   mJy|\n|null |    -1|\n 1         5\n 2        -1\n 3          \n", want: "x[1 2 3] d[5 NaN NaN]"},
	{text: "# %ECSV 1.0\ntime flux flux.mask\n1 5 False\n2 6 True\n", want: "x[1 2] d[5 NaN]"},

	// Positions.
	{text: "year,month,d\n1970,1,5\n1970,2,6\n", want: "x[0 31] d[5 6]"},
	{text: "Year,Month,Day,Hour,d\n1970,Feb,2,12,5\n", want: "x[32.5] d[5]"},
	{text: "1970 1 1970.04 5\n1970 2 1970.12 7\n1970 3 1970.21 6\n", want: "x[0 31 59] d[5 7 6]"},
	{text: "1970 1 0.5\n1971 2 0.5\n1972 3 0.5\n", want: "x[1970 1971 1972] d[1 2 3] sigma[0.5 0.5 0.5]"},
	{text: "hjd,mjd,mag\n11.5,1,5\n12.5,2,6\n14.5,4,5\n", want: "x[11.5 12.5 14.5] d[5 6 5]"},
	{text: "hjd,mjd,mag\n,1,5\n12.5,2,6\n,4,5\n", want: "x[1 2 4] d[5 6 5]"},
	{text: "time,depth,d\n1,9,5\n2,3,6\n3,7,5\n", want: "choose with --x"},
	{text: "epoch,flux\n1,5\n2,6\n4,5\n8,5\n9,6\n", want: "x[1 2 4 8 9] d[5 6 5 5 6]"},
	{text: "3 5 1\n1 6 1\n2 7 1\n", choice: choose.Choice{Data: "2"}, want: "x[3 1 2] d[5 6 7] sigma[1 1 1]"},
	{text: "lat,lon,rain\n1,2,5\n3,4,6\n", want: "x[2 4] y[1 3] d[5 6]"},
	{text: "x,y,z\n1,2,5\n3,4,6\n", want: "x[1 3] y[2 4] d[5 6]"},
	{text: "mjd,ra,dec,mag\n1,2,3,5\n2,2.1,3.1,6\n", want: "x[1 2] d[5 6]"},
	{text: "1 1 5\n1 2 5\n1 3 5\n2 1 5\n2 2 5\n2 3 5\n3 1 5\n3 2 6\n", want: "x[1 1 1 2 2 2 3 3] y[1 2 3 1 2 3 1 2] d[5 5 5 5 5 5 5 6]"},
	{text: "rownames,date\n1,1\n2,2\n3,3\n4,4\n5,5\n", want: "--points date"},

	{text: "date,d\n19700131,5\n19700201,6\n", want: "x[30 31] d[5 6]"},
	{text: "Date,d\n197012,5\n197101,6\n", want: "x[334 365] d[5 6]"},
	{text: "t,d\n197011,5\n197012,6\n", want: "x[197011 197012] d[5 6]"},
	{text: "t,d\n1970Q2,5\n1970 Q3,6\n1970M12,7\n", want: "x[90 181 334] d[5 6 7]"},
	{text: "year,quarter,gdp\n1970,1,5\n1970,2,6\n", want: "x[0 90] d[5 6]"},
	{text: "1970/01 5\n1970/02 6\n", want: "x[0 31] d[5 6]"},
	{text: "#YY MM DD hh mm WVHT\n#yr mo dy hr mn m\n1970 01 02 12 00 5\n1970 01 02 18 00 6\n", want: "x[1.5 1.75] d[5 6]"},
	{text: "MJD uJy x y Obs\n1 5 80 70 a1\n2 6 20 90 a2\n4 7 50 10 a3\n", choice: choose.Choice{Data: "uJy"}, want: "x[1 2 4] d[5 6 7]"},
	{text: "lat,long,depth,mag\n1,2,9,5\n3,4,1,6\n5,1,4,7\n", want: "x[2 4 1] y[1 3 5] d[5 6 7]"},
	{text: "site,t,level\n7,1,5\n7,2,6\n7,3,5\n7,4,6\n7,5,5\n", want: "x[1 2 3 4 5] d[5 6 5 6 5]"},

	// Codes that the file itself vouches for.
	{text: "# Missing: -77\nd\n30\n-77\n70\n", want: "d[30 NaN 70]"},
	{text: "# 2 values are missing\nd\n2\n3\n9\n", want: "d[2 3 9]"},
	{text: "d,n\n0,1\n-1,-1\n70,2\n-1,-1\n", want: "d[0 NaN 70 NaN]"},
	{text: "d,n\n0,1\n-1,3\n70,2\n-1,-1\n", want: "d[0 -1 70 -1]"},
	{text: "d\n1\n99900\n2\n99900\n", want: "d[1 NaN 2 NaN]"},
	{text: "d\n1\n2\nno ice\n", format: Format{Separator: Comma}, want: "give --missing 'no ice'"},

	{text: "t;d\n1 990,000;1,5\n1 990,083;2,5\n", want: "x[1990 1990.083] d[1.5 2.5]"},
	{text: "t,mag,flux,flux_over_error\n1,5,7,500\n", choice: choose.Choice{Data: "mag"}, want: "x[1] d[5]"},
	{text: "% Year, Month, Anomaly, Unc., Anomaly, Unc.\n1970 1 5 0.5 6 0.1\n1970 2 7 0.5 8 0.1\n", choice: choose.Choice{Data: "5"}, want: "x[0 31] d[6 8] sigma[0.1 0.1]"},
	{text: "Time,Anomaly,Lower confidence limit,Upper confidence limit\n1,5,4,6\n", want: "x[1] d[5]"},
	{text: "SEAS YR ANOM\nDJF 1970 5\nJFM 1970 6\nNDJ 1970 7\n", want: "x[0 31 334] d[5 6 7]"},
	{text: "t,d\n1/2/70,5\n1/13/70,6\n", want: "x[1 12] d[5 6]"},
	{text: "t,d\n1/1/1970,5\n4/1/1970,5\n7/1/1970,5\n10/1/1970,5\n", want: "or give --x none"},
	{text: "t,d\n1/1/1970,5\n7/1/1970,5\n1/1/1971,5\n7/1/1971,5\n1/1/1972,5\n7/1/1972,5\n1/1/1973,5\n7/1/1973,5\n1/1/1974,5\n7/1/1974,5\n1/1/1975,5\n7/1/1975,5\n1/1/1976,5\n",
		want: "x[0 181 365 546 730 912 1096 1277 1461 1642 1826 2007 2191] d[5 5 5 5 5 5 5 5 5 5 5 5 5]"},
	{text: "  t  age    d\n  1   10\n  2   20  5.5\n  3   30  6.5\n  4   40  5.5\n", want: "x[1 2 3 4] d[NaN 5.5 6.5 5.5]"},
	{text: "0 1 0.5 7\n0 2 1.5 8\n0 3 2.5 7\n0 4 3.5 8\n0 5 4.5 7\n0 6 5.5 8\n0 7 6.5 7\n0 8 7.5 8\n0 9 8.5 7\n0 10 9.5 8\n", choice: choose.Choice{Data: "4"},
		want: "x[0.5 1.5 2.5 3.5 4.5 5.5 6.5 7.5 8.5 9.5] d[7 8 7 8 7 8 7 8 7 8]"},

	// Faults.
	{text: `{"d":[1,2,3]}`, want: "it is JSON"},
	{text: "[1.5, 2, 3]\n[2.5, 4, 3]\n", want: "a printed array"},
	{text: "[1.5e+00 2 3]\n", want: "a printed array"},
	{text: "d,sigma\n1,1\n1,1e-200\n", want: "line 3, column 2 (\"sigma\"): a noise level (sigma) must lie between"},
	{text: "d,sigma\n1,1\nlost\n2,1\n", want: "line 3: it has 1 cell"},
	{text: "d,sigma\n1,1\nabc,1\n", want: "line 3, column 1"},
	{text: "d,sigma\n1,1\n2.5e\n", want: "line 3: it has 1 cell"},
	{text: "d\n1\nabc\n", want: "line 3, column 1"},
	{text: "", want: "f: it is empty"},
	{text: "# nothing\n\n", want: "f: it is empty"},
	{text: "d,sigma\n", want: "a header but no rows"},
	{text: "d,sigma\n1,1\n\n2,0\n", want: "f: line 4, column 2 (\"sigma\"): a noise level (sigma) must be positive, not 0"},
	{text: "d,sigma\n1,-0.1\n", want: "line 2, column 2 (\"sigma\"): a noise level (sigma) must be positive, not -0.1"},
	{text: "d,sigma\n1,NaN\n", want: "d[1]"},
	{text: "d,sigma\n1,1\n-Inf,1\n", want: "line 3, column 1 (\"d\"): \"-Inf\" is not a finite number"},
	{text: "d\n1\n1e999\n", want: "line 3, column 1 (\"d\"): \"1e999\" is not a finite"},
	{text: "d\nabc\n1\n2\n", want: "line 2, column 1 (\"d\"): \"abc\" is not a number"},
	{text: "d,sigma\nabout 5,1\n1,1\n", want: "line 2, column 1 (\"d\"): \"about 5\" is not a number"},
	{text: "d,sigma\nabc,1\n", want: "line 2, column 1 (\"d\"): \"abc\" is not a number"},
	{text: "d,sigma\n5 kg,1 kg\n1,1\n", want: "line 2, column 1"},
	{text: "d,sigma\n#DIV/0!,1\n1,1\n", want: "line 2, column 1"},
	{text: "1 abc\n2 5\n3 6\n", want: "line 1, column 2: \"abc\" is not a number"},
	{text: "d\n1\n0x10\n", want: "not a number"},
	{text: "d,sigma\n1,1\n2\n3,1\n", want: "line 3: it has 1 cell, but the table has 2 columns"},
	{text: "d,sigma\n1,1\n2,1,7\n3,1\n", want: "line 3: it has 3 cells"},
	{text: "d,sigma\n3,5,0,1\n2,5,0,1\n", want: "line 2: it has 4 cells"},
	{text: "1 2\n2 3 1\n3 4 1\n", want: "line 1: it has 2 cells"},
	{text: "x,d\n1,1\n,2\n", want: "line 3, column 1 (\"x\"): the position is missing"},
	{text: "PK\x03\x04", want: "zip or NPZ archive"},
	{text: "d,sigma\n1\x00", want: "line 2: a NUL byte"},
	{text: strings.Repeat("1,", 2*MaxColumns), want: "limit of 10000 columns"},
}

func TestCases(t *testing.T) {
	for _, c := range cases {
		got := read(c.text, c.format, c.choice)
		if failed := strings.HasPrefix(got, "f: "); failed && !strings.Contains(got, c.want) || !failed && got != c.want {
			t.Errorf("%.60q:\n got %s\nwant %s", c.text, got, c.want)
		}
	}
}

func TestColumnsThatAreTimesAreStacked(t *testing.T) {
	var bare strings.Builder
	bare.WriteString("1970 1977\n")
	for year := range 8 {
		fmt.Fprintln(&bare, 1970+year, strings.Repeat(fmt.Sprint(year, " "), 12))
	}
	for text, want := range map[string]string{
		"Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,All\n1970,1,2,***,4,5,6,7,8,9,10,11,12,6\n":         "12 [0 31 59] [1 2 NaN]",
		"Updated,2024-06-28\nName,1990,1991,1992,1993,1994,1995,1996,1997\nA,1,,3,4,5,6,7,8\nB,1,2,3,4,5,6,7,8\n": "16 [1990 1991 1992] [1 NaN 3]",
		bare.String(): "96 [0 31 59] [0 0 0]",
	} {
		table, err := Read("f", strings.NewReader(text), Format{})
		if err != nil {
			t.Fatal(err)
		}
		table.Stack()
		p, err := choose.Columns(table, choose.Choice{})
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(table.Rows(), p.X.Cells[:3], p.Data.Cells[:3]); got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func TestFormatDate(t *testing.T) {
	for _, date := range []string{"1700-03-01", "2024-02-29T13:14:15.5Z"} {
		if days, ok := ParseValue(date, true); !ok || FormatDate(days) != date {
			t.Errorf("%s came back as %s", date, FormatDate(days))
		}
	}
}

func TestOtherEncodingsAreRefusedWhereTheyMatter(t *testing.T) {
	for text, want := range map[string]string{
		utf16(clean, unicode.LittleEndian, unicode.IgnoreBOM): "line 1",
		"\xff\xfe\x00\x00d\x00\x00\x00":                       "line 1",
		"t;level;n\n1;1\xa0234,5;7\n2;1\xa0240,5;9\n":         "line 2",
		"x,d\n1,2\n2,\x963\n":                                 "line 3",
	} {
		if got := read(text, Format{}, choose.Choice{}); !strings.Contains(got, want) || !strings.Contains(got, "save the file as UTF-8") {
			t.Errorf("%q: got %s", text, got)
		}
	}
	// The two names would read alike.
	table, err := Read("f", strings.NewReader("d,site\n1,M\xfcller\n2,M\xf6ller\n"), Format{})
	if err != nil {
		t.Fatal(err)
	}
	_, byLabel := table.Labels(table.Columns[1])
	for _, err := range []error{byLabel, table.Where(`site != "Müller"`)} {
		if err == nil || !strings.Contains(err.Error(), "save the file as UTF-8") {
			t.Errorf("got %v", err)
		}
	}
}
