package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"runtime/debug"
	"slices"

	"github.com/alecthomas/kong"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/app/fitreport"
	"github.com/iftcheck/iftcheck/internal/data/choose"
	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/data/heading"
	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/report"
	"github.com/iftcheck/iftcheck/internal/system/memory"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
)

type fitCommand struct {
	File      string   `arg:"" name:"data" help:"A table, image or array in text, xlsx, Parquet, NPY, NPZ, FITS or netCDF; FILE[NAME] picks a part, and - is standard input."`
	Study     string   `placeholder:"STUDY.toml" help:"Use this model and prior as given."`
	Noise     *float64 `placeholder:"SIGMA" help:"The noise level of every datum."`
	Estimator string   `placeholder:"NAME" help:"One of ${estimators}, or one that the study defines (default: the cheapest that passes its check)."`
	Unchecked bool     `help:"Do not hold the named estimator's answer against another, which takes time."`
	Seed      *int64   `placeholder:"S" help:"Seed of the random numbers (default: the study's, or 1)."`
	JSON      bool     `name:"json" help:"Print one JSON object."`
	Out       string   `placeholder:"DIR" help:"Save the posterior as tables and arrays, a page with figures, and the fitted study."`
	Draws     int      `placeholder:"N" help:"With --out, also save N joint draws, as NPY and as draws.npz for ArviZ."`
	Predict   string   `placeholder:"FROM:TO:STEP" help:"Give the fit at these positions too, at +N further steps, or at those in a file."`

	Model     *string    `group:"Prior" enum:"log-normal,linear,poisson" placeholder:"KIND" help:"The model if there is no study: log-normal, linear or poisson."`
	By        string     `group:"Prior" placeholder:"COLUMN" help:"Fit one curve, and a gain and offset for each label in this column; block takes the comments that divide the file."`
	Learn     []string   `group:"Prior" placeholder:"WHAT" help:"Learn only these: amplitude, length, nu, noise; or none."`
	Gain      numberList `group:"Prior" placeholder:"MEAN,SD" help:"Fix the prior of the gain."`
	Amplitude *float64   `group:"Prior" placeholder:"SD" help:"Fix the standard deviation of the field."`
	Length    *float64   `group:"Prior" placeholder:"L" help:"Fix the length of a Matérn kernel, in the units of the positions, or in degrees of arc."`
	Nu        *float64   `group:"Prior" placeholder:"NU" help:"Fix the smoothness of the Matérn kernel: 0.5, 1.5 or 2.5."`
	Knee      *float64   `group:"Prior" placeholder:"K" help:"Use a periodic power spectrum with this knee."`
	Slope     *float64   `group:"Prior" placeholder:"P" help:"Use a periodic power spectrum with this slope."`

	PSF        string `group:"Instrument" name:"psf" placeholder:"FILE" help:"The point spread function through which an image was seen."`
	Background string `group:"Instrument" placeholder:"FILE" help:"The known background of each pixel, in the units of the data."`

	Data      string            `group:"File" placeholder:"COLUMN" help:"The column of data, by name or by number from 1."`
	Imag      string            `group:"File" placeholder:"COLUMN" help:"The column of imaginary parts."`
	Sigma     string            `group:"File" placeholder:"COLUMN" help:"The column or file of noise levels, or none."`
	SigmaIs   string            `group:"File" enum:",sd,variance,inverse-variance,relative,percent,snr" default:"" placeholder:"KIND" help:"What that column holds: sd, variance, inverse-variance, relative, percent or snr (default: as the file says)."`
	X         string            `group:"File" placeholder:"COLUMN" help:"The column of positions, or none."`
	Y         string            `group:"File" placeholder:"COLUMN" help:"The second axis of a map, or none."`
	Z         string            `group:"File" placeholder:"COLUMN" help:"A third axis, such as depth or time, or none."`
	Exposure  string            `group:"File" placeholder:"COLUMN" help:"The column or file of the exposure of counts, or none."`
	Column    map[string]string `group:"File" mapsep:"none" placeholder:"NAME=FILE" help:"Take a column that the model needs from another file."`
	Where     []string          `group:"File" sep:"none" placeholder:"CONDITION" help:"Use only the rows that meet it, as in 'filter == \"g\" and time < 100'."`
	Missing   cellList          `group:"File" placeholder:"CODE" help:"Further cells that stand for no value; none stops the guessing of codes such as -999."`
	Grid      bool              `group:"File" help:"Read the whole table as a map."`
	Points    []string          `group:"File" placeholder:"X,Y" help:"Count the rows as points in bins of these one or two columns."`
	Bins      []int             `group:"File" placeholder:"NX,NY" help:"The number of bins."`
	Window    numberList        `group:"File" placeholder:"X0,X1,Y0,Y1" help:"The region that was searched for points."`
	Separator string            `group:"File" enum:"auto,comma,semicolon,tab,blanks,bar" default:"auto" help:"One of ${enum}."`
	Decimal   string            `group:"File" enum:"auto,point,comma" default:"auto" help:"The decimal mark: ${enum}."`
	Skip      uint32            `group:"File" placeholder:"N" help:"Ignore the first N lines."`

	Harness    bool     `group:"Validation" name:"validate" help:"Then test the error bars on this very design."`
	Scenarios  *int     `group:"Validation" placeholder:"N" help:"The number of scenarios (default: the study's, or 200)."`
	Estimators []string `group:"Validation" placeholder:"NAME" help:"The estimators to test (default: that of the fit)."`
}

// A cellList reads itself, since kong's own lists take the minus of -999 for a flag.
type cellList []string

func (l *cellList) UnmarshalText(text []byte) error {
	*l = append(*l, kong.SplitEscaped(string(text), ',')...)
	return nil
}

// Help is the text of fit --help.
func (*fitCommand) Help() string {
	return `With no study, the prior's amplitude, length and smoothness are learnt from the data, and so is the noise level if the file has none. A large image gets a power spectrum of free shape.

Examples:

  iftcheck fit data.csv --out results
  iftcheck fit data.csv --study study.toml --estimator mcmc --json
  iftcheck fit image.fits --psf psf.fits --out results
  iftcheck fit counts.csv --model poisson --validate`
}

func (c *fitCommand) Run(con *console, line *kong.Context) error {
	request, err := c.request(con)
	if err != nil {
		return err
	}
	var folder *fitreport.Folder
	if c.Out != "" {
		folder, err = fitreport.Lock(c.Out, commandLine(line.Args), c.inputs(con))
		if err != nil {
			return err
		}
		defer folder.Close()
	}
	memory.Confine()
	err = promptly(con.ctx, func() error { return c.fit(con, request, folder) })
	if errors.Is(err, context.Canceled) {
		fmt.Fprintln(con.stderr, "iftcheck: interrupted")
		return exitInterrupted
	}
	return err
}

// fit runs the request, and saves it in the folder unless that is nil.
func (c *fitCommand) fit(con *console, request fit.Request, folder *fitreport.Folder) error {
	// The heap of a long fit is a few arrays without pointers, so collecting it is
	// cheap, while the default would let it double. That of the reports is a tenth.
	const fitGCPercent, reportGCPercent = 1, 25
	isLong := false
	request.BeforeLongFit = func() { isLong = true; debug.SetGCPercent(fitGCPercent) }
	status := startStatusLine(con.ctx, con.stderr)
	defer status.stop()
	request.Progress = status.show
	outcome, err := fit.Run(con.ctx, request)
	if isLong {
		debug.SetGCPercent(reportGCPercent)
	}
	if err != nil {
		return err
	}
	var remarks []string
	var saveErr error
	if folder != nil {
		// Before the estimates, so that a closed pipe cannot lose the files.
		status.show("saving")
		remarks, saveErr = c.save(con, folder, outcome)
	}
	status.stop()
	if !c.JSON {
		err = fitreport.Terminal(con.stdout, outcome)
		if err == nil && folder == nil {
			err = fitreport.Prediction(con.stdout, outcome)
		}
	}
	if err := errors.Join(err, fitreport.Warnings(con.stderr, outcome), saveErr); err != nil {
		return err
	}
	con.remark(remarks...)
	if c.Harness {
		err = c.validate(con, folder, outcome)
	} else if c.JSON {
		err = fitreport.JSON(con.stdout, outcome, nil)
	}
	if err == nil && !outcome.Trusted() {
		return exitFailed
	}
	return err
}

func (c *fitCommand) request(con *console) (fit.Request, error) {
	separators := map[string]table.Separator{
		"comma": table.Comma, "semicolon": table.Semicolon, "tab": table.Tab, "blanks": table.Blanks, "bar": table.Bar,
	}
	marks := map[string]table.Mark{"point": table.DecimalPoint, "comma": table.DecimalComma}
	r := fit.Request{
		Path:   c.File,
		Stdin:  con.stdin,
		Format: table.Format{Separator: separators[c.Separator], Decimal: marks[c.Decimal], Skip: int(c.Skip)},
		Plan: gridding.Plan{
			Choice: choose.Choice{Data: c.Data, Imaginary: c.Imag, Sigma: c.Sigma, SigmaIs: heading.Spread(c.SigmaIs), X: c.X, Y: c.Y, Z: c.Z, Exposure: c.Exposure, Missing: c.Missing},
			Where:  c.Where, Grid: c.Grid, Points: c.Points, Bins: c.Bins, Window: c.Window,
		},
		Columns:    c.Column,
		By:         c.By,
		PSF:        c.PSF,
		Background: c.Background,
		Predict:    c.Predict,
		Draws:      c.Draws,
		Study:      c.Study,
		Fixed:      fit.Fixed{Noise: c.Noise, Amplitude: c.Amplitude, Length: c.Length, Nu: c.Nu, Knee: c.Knee, Slope: c.Slope},
		Learn:      c.Learn,
		Estimator:  c.Estimator,
		Unchecked:  c.Unchecked,
		Seed:       c.Seed,
		Bands:      c.Out != "" || c.JSON,
		Figures:    c.Out != "",
		Estimators: c.Estimators,
		Scenarios:  c.Scenarios,
	}
	if c.Model != nil {
		r.Family = fit.Family(*c.Model)
	}
	if len(c.Gain) == 2 {
		r.Fixed.Gain = &models.Prior{Mean: c.Gain[0], SD: c.Gain[1]}
	} else if c.Gain != nil {
		return r, errors.New("--gain takes a mean and a standard deviation, as in --gain 40,10")
	}
	if !c.Harness && (c.Scenarios != nil || c.Estimators != nil) {
		return r, errors.New("--scenarios and --estimators need --validate; the fit itself takes --estimator")
	}
	if c.Draws != 0 && c.Out == "" {
		return r, errors.New("--draws needs --out, where the draws are saved")
	}
	return r, nil
}

// inputs returns the files that the fit reads.
func (c *fitCommand) inputs(con *console) (inputs []fs.FileInfo) {
	for _, path := range slices.AppendSeq([]string{c.File, c.Study, c.Sigma, c.Exposure, c.Predict, c.PSF, c.Background}, maps.Values(c.Column)) {
		path, _ = arrayfile.SplitPath(path)
		if info, err := os.Stat(path); err == nil {
			inputs = append(inputs, info)
		}
	}
	if stdin, ok := con.stdin.(fs.File); ok {
		if info, err := stdin.Stat(); err == nil {
			inputs = append(inputs, info)
		}
	}
	return inputs
}

// commandLine repeats the arguments from any folder.
func commandLine(args []string) string {
	command := "iftcheck"
	if dir, err := os.Getwd(); err == nil {
		command = "cd " + display.ShellWord(dir) + " && " + command
	}
	for _, arg := range args {
		command += " " + display.ShellWord(arg)
	}
	return command
}

func (con *console) remark(lines ...string) {
	for _, line := range lines {
		fmt.Fprintln(con.stderr, display.Line(line))
	}
}

func (c *fitCommand) save(con *console, folder *fitreport.Folder, outcome *fit.Outcome) (remarks []string, err error) {
	names, remarks, err := folder.Save(con.ctx, outcome, c.Harness)
	if err != nil {
		return nil, err
	}
	if outcome.Data.Pixels > fit.MostExactBands {
		remarks = append(remarks, fmt.Sprintf("With more than %d pixels, most bands are scaled from those of similar pixels.", fit.MostExactBands))
	}
	return append(remarks, fmt.Sprintf("Saved %s in %s.", display.List(names), folder.Dir)), nil
}

// validate runs the harness, and adds its verdict to the saved fit and to the JSON.
func (c *fitCommand) validate(con *console, folder *fitreport.Folder, outcome *fit.Outcome) error {
	meter := &fitMeter{con: con}
	options := validate.Options{Progress: meter.update}
	if folder != nil {
		options.Dir = folder.Path(fitreport.ValidationDir)
	}
	summary, err := validate.Run(con.ctx, outcome.Study, options)
	meter.clear()
	if err == nil && folder != nil {
		var remarks []string
		remarks, err = folder.AddVerdict(outcome, summary)
		con.remark(remarks...)
	}
	if err != nil {
		return err
	}
	if !c.JSON {
		fmt.Fprintln(con.stdout)
		return viewFlags{}.reportRun(con, summary, options.Dir)
	}
	if options.Dir != "" {
		err = report.Write(options.Dir, summary)
	}
	err = errors.Join(err, fitreport.JSON(con.stdout, outcome, summary))
	if err == nil && !summary.Passed() {
		return exitFailed
	}
	return err
}
