//go:build browser

package fitreport

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// words are for the expressions below, which see only what a reader sees.
const words = `
	var shown = (selector, root = document) => [...root.querySelectorAll(selector)].filter(e => e.getBoundingClientRect().width > 0);
	var text = selector => shown(selector).map(e => e.textContent).join(" ");
	var figure = caption => shown("figure").find(f => f.querySelector("figcaption").textContent.includes(caption));
	var labels = caption => shown("text", figure(caption)).map(e => e.textContent);
	var badge = () => document.querySelector(".tally").classList[1];
	var leaves = (e, box) => e.getBoundingClientRect().left < box.left - 4 || e.getBoundingClientRect().right > box.right + 4;
	true`

// everyPage lists what holds of any page, at any width.
var everyPage = map[string]string{
	"stays within the window": `document.documentElement.scrollWidth <= innerWidth`,
	"runs no user's tag":      `document.querySelector("img, script") === null`,
	"has no dead link":        `[...document.querySelectorAll("a[href^='#']")].every(a => document.querySelector(a.hash))`,
	"has every part":          `["status", "data", "assumed", "validation", "command"].every(id => document.getElementById(id).getBoundingClientRect().height > 40)`,
	"cuts off no table":       `shown(".scroll, pre").every(e => e.scrollWidth <= e.clientWidth + 1 && e.scrollHeight <= e.clientHeight + 1)`,
	"cuts off no label":       `shown("figure").every(f => !shown("text", f).some(e => leaves(e, f.getBoundingClientRect())))`,
	"has no empty figure":     `shown("figure").every(f => shown("svg", f).some(s => s.getBoundingClientRect().height > 80))`,
	"has no tiny text":        `shown("svg.chart").every(s => s.getBoundingClientRect().width >= 0.7 * s.viewBox.baseVal.width)`,
	"begins in plain words":   `/assumes.*(95%|Do not rely)/.test(text("#summary")) && !/\bG\b|k̂|factoris|energy|Matérn|prior|kernel/.test(text("header, #summary"))`,
	"explains its terms":      `["energy", "Matérn", "k̂", "R-hat"].every(term => !text("#assumed").includes(term) || text("#terms dt").includes(term))`,
}

type pageCase struct {
	name       string
	outcome    *fit.Outcome
	validation *validate.Summary
	holds      []string
}

func pageCases(t *testing.T) []pageCase {
	wave := outcome(t, curve("t,<img src=x onerror=alert(1)> "+strings.Repeat("Dissolved oxygen ", 8)+"(mg/L)", 200, 50, 150), 0.4)
	wave.Warnings = nil // so that the validation decides
	return []pageCase{
		{"a failed validation", wave, validation("gibbs", tooNarrow), []string{`badge() == "bad" && text("#summary").includes("Do not rely")`}},
		{"an undecided validation", wave, validation("gibbs", undecided), []string{`badge() == "slight" && text(".tally").includes("undecided")`}},
		{"another's validation", wave, validation("map", calibrated), []string{
			`badge() == "slight" && text("#status").includes("tested map, and says nothing of gibbs") && text("#validation").includes("not this fit")`,
		}},
		{"a far map", outcome(t, "x,y,d\n500000,4100000,1\n500100,4100000,2\n500000,4100100,3\n500100,4100100,2\n", 0.4), nil, nil},
		{"an outlier", fitted(t, curve("t,d", 60, 30, 31)+"30,14\n", smoothLine), nil, []string{
			`badge() != "good" && /outlier.*line 61/.test(text("#status"))`,
			`shown(".rings", figure("mean, with")).length == 1 && shown(".rings", figure("Residuals")).length == 1`,
		}},
		{"an image of counts", fitted(t, brightSource(t), countsMap), nil, []string{
			`labels("data:").includes("GLON (deg)") && labels("data:").includes("GLAT (deg)") && labels("data:").includes("120.4")`,
			`labels("data:").includes("photon, on a stretched scale")`,
			`shown("text", figure("data:")).filter(e => e.getBoundingClientRect().top > shown("image", figure("data:"))[1].getBoundingClientRect().top).length >= 5`,
			`figure("response: (mean − its median) over sd") !== undefined && figure("a: mean over sd") !== undefined`,
		}},
		{"sparse counts", fitted(t, "d\n"+strings.Repeat("0\n", 3000), fewCounts), nil, []string{`!text("#status").includes("outlier") && shown(".rings").length == 0`}},
		{"a forecast", seasons(t), nil, []string{
			`badge() == "good" && text("#status").includes("exact") && /log evidence.*leaving each datum out/.test(text("#assumed"))`,
			`shown(".band.pale", figure("response: mean")).length == 1 && shown(".line.c0", figure("response: mean")).length == 1`,
			`/new data.*forecast/.test(text("#data .labels")) && shown(".dots", figure("folded at its period of 6")).length == 1`,
		}},
		{"a model that the data contradict", fitted(t, curve("t,d", 60, 0, 0), strings.Replace(smoothLine, "0.4", "0.05", 1)), nil, []string{
			`badge() == "bad" && text("#status").includes("does not describe the data")`,
		}},
		{"complex data", fitted(t, "re,im,sigma\n3,4,0.1\n3.1,4.2,0.1\n3,4.1,0.1\n", "[model]\nkind = 'complex-gain'\ngain = { mean = 3, mean_imag = 4, sd = 1 }"), nil, []string{
			`labels("response_im").includes("imaginary part") && labels("response_re").includes("real part")`,
		}},
		{"visibilities", fitted(t, "u,v,re,im,sigma\n0.03,0.04,12,-8,0.5\n0.3,0.4,0.1,0.5,0.5\n0,0.1,8,-11,0.5\n", fourier), nil, []string{
			`["Amplitude", "Phase", "imaginary part"].every(caption => labels(caption).some(label => label.startsWith("baseline length")))`,
			`labels("Phase").includes("phase (degrees)") && labels("Amplitude").includes("0.5") && figure("response_re") === undefined`,
		}},
	}
}

const (
	smoothLine = "study.noise = [0.4]\n[model]\nkind = 'formula'\nresponse = '10 + a'\nfields.a = { sd = 3, kernel = { kind = 'matern', nu = 2.5, length = 15 } }"
	countsMap  = "[model]\nkind = 'formula'\nlikelihood = 'poisson'\nresponse = '3*exp(a)'\nfields.a = { sd = 1.5, kernel = { kind = 'matern', nu = 0.5, length = 2 } }"
	fewCounts  = "[model]\nkind = 'formula'\nlikelihood = 'poisson'\nresponse = 'exp(a)'\nscalars.a = { mean = -8, sd = 1 }"
	fourier    = "[model]\nkind = 'formula'\nresponse = 'sample(exp(a))'\nfields.a = { shape = [4, 4], sd = 0.3 }\noperators.sample.kind = 'fourier'"
)

// brightSource returns a FITS image of counts around the Galactic longitude 120.
func brightSource(t *testing.T) string {
	const side = 12
	rng := rand.New(rand.NewPCG(1, 2))
	counts := make([]float64, side*side)
	for i := range counts {
		counts[i] = distuv.Poisson{Lambda: 3 + 900*math.Exp(-4*math.Hypot(float64(i%side-4), float64(i/side-7))), Src: rng}.Rand()
	}
	header := arrayfile.Header{}.With("BUNIT", "photon")
	for k, name := range []string{"GLON-CAR", "GLAT-CAR"} {
		key := func(stem string) string { return fmt.Sprint(stem, k+1) }
		header = header.With(key("CTYPE"), name).With(key("CRPIX"), 6.5).With(key("CRVAL"), []float64{120, 0}[k]).With(key("CDELT"), []float64{-0.08, 0.08}[k])
	}
	var file bytes.Buffer
	if err := arrayfile.WriteFITS(&file, arrayfile.Image{Shape: []int{side, side}, Header: header, At: func(i int) float64 { return counts[i] }}); err != nil {
		t.Fatal(err)
	}
	return file.String()
}

// This needs Chromium, on PATH or named by IFTCHECK_CHROMIUM.
func TestBrowser(t *testing.T) {
	cases := pageCases(t)
	// Chromium does not start as root with its sandbox on.
	options := []chromedp.ExecAllocatorOption{chromedp.ExecPath(cmp.Or(os.Getenv("IFTCHECK_CHROMIUM"), "chromium")), chromedp.Flag("no-sandbox", os.Geteuid() == 0)}
	for flag := range strings.FieldsSeq("headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync") {
		options = append(options, chromedp.Flag(flag, true))
	}
	ctx, stop := context.WithTimeout(t.Context(), 5*time.Minute)
	defer stop()
	ctx, stop = chromedp.NewExecAllocator(ctx, options...)
	defer stop()
	ctx, stop = chromedp.NewContext(ctx)
	defer stop()

	for _, c := range cases {
		dir := t.TempDir()
		save(t, dir, c.outcome, c.validation)
		address := url.URL{Scheme: "file", Path: filepath.ToSlash(filepath.Join(dir, pageFile))}
		const desktop, a4, phone = 1280, 718, 320
		for _, width := range []int64{desktop, a4, phone} {
			if err := chromedp.Do(ctx, chromedp.EmulateViewport(width, 800), chromedp.Navigate(address.String())); err != nil {
				t.Fatal(err)
			}
			check := func(claim, expression string) {
				if holds, err := chromedp.Run(ctx, chromedp.Evaluate[bool](expression)); !holds || err != nil {
					t.Errorf("of %s, at %d pixels, it is false that the page %s (%v)", c.name, width, claim, err)
				}
			}
			check("runs the test's words", words)
			if width == a4 {
				// The print rules stand in for the screen's.
				check("has print rules", `[...document.styleSheets[0].cssRules].filter(r => r.media?.mediaText == "print").map(r => r.media.mediaText = "all").length > 0`)
			}
			for claim, expression := range everyPage {
				check(claim, expression)
			}
			for _, expression := range c.holds {
				check("has "+expression, expression)
			}
		}
	}
}
