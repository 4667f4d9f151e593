//go:build browser

package report_test

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/iftcheck/iftcheck/internal/report"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// These tests need Chromium, on PATH or named by IFTCHECK_CHROMIUM. If
// IFTCHECK_SCREENSHOTS names a folder, they save a picture of each page there.

func startBrowser(t *testing.T) context.Context {
	t.Helper()
	names := []string{"chromium", "chromium-browser", "google-chrome"}
	if name := os.Getenv("IFTCHECK_CHROMIUM"); name != "" {
		names = []string{name}
	}
	var path string
	for _, name := range names {
		found, _ := exec.LookPath(name)
		path = cmp.Or(path, found)
	}
	if path == "" {
		t.Fatalf("found none of %q: install Chromium, or set IFTCHECK_CHROMIUM", names)
	}
	// Chromium does not start as root with its sandbox on.
	options := []chromedp.ExecAllocatorOption{chromedp.ExecPath(path), chromedp.Flag("no-sandbox", os.Geteuid() == 0)}
	for _, flag := range []string{"headless", "disable-gpu", "disable-quic", "no-first-run",
		"disable-background-networking", "disable-component-update", "disable-sync"} {
		options = append(options, chromedp.Flag(flag, true))
	}
	ctx, stop := context.WithTimeout(context.Background(), 8*time.Minute)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewContext(ctx)
	t.Cleanup(stop)
	if err := chromedp.Do(ctx, chromedp.Navigate("about:blank")); err != nil {
		t.Fatal(err)
	}
	return ctx
}

func evaluate[T any](t *testing.T, browser context.Context, expression string) T {
	t.Helper()
	value, err := chromedp.Run(browser, chromedp.Evaluate[T](expression))
	if err != nil {
		t.Fatalf("%s: %v", expression, err)
	}
	return value
}

// open loads the report of a summary, and fails on anything in the console.
func open(t *testing.T, browser context.Context, s *validate.Summary, width int64) {
	t.Helper()
	dir := t.TempDir()
	if err := report.Write(dir, s); err != nil {
		t.Fatal(err)
	}
	listening, stop := context.WithCancel(browser)
	defer stop()
	messages := chromedp.Console(listening)
	address := url.URL{Scheme: "file", Path: filepath.ToSlash(filepath.Join(dir, "report.html"))}
	if err := chromedp.Do(browser, chromedp.EmulateViewport(width, 800), chromedp.Navigate(address.String())); err != nil {
		t.Fatal(err)
	}
	// The marker shows that the console is heard, and that all before it has come.
	evaluate[bool](t, browser, `console.log("loaded"), true`)
	for message, err := range messages {
		if err != nil {
			t.Fatal(err)
		}
		if message.Text == "loaded" {
			break
		}
		t.Errorf("console: %v", message)
	}
}

// Widths in pixels. That of A4 is between margins of 1 cm; Letter is wider.
const desktop, phone, a4 = 1280, 375, 718

// openOnPaper lets the print rules stand in for the screen's.
func openOnPaper(t *testing.T, browser context.Context, s *validate.Summary) {
	t.Helper()
	open(t, browser, s, a4)
	evaluate[bool](t, browser, `[...document.styleSheets[0].cssRules].filter(r => r.media).forEach(r => {
		r.media.mediaText = r.media.mediaText == "print" ? "all" : r.media.mediaText.replace("screen", "print")
	}), true`)
}

func screenshot(t *testing.T, browser context.Context, name string) {
	t.Helper()
	dir := os.Getenv("IFTCHECK_SCREENSHOTS")
	if dir == "" {
		return
	}
	picture, err := chromedp.Run(browser, chromedp.FullScreenshot(100))
	if err == nil {
		err = os.WriteFile(filepath.Join(dir, name+".png"), picture, 0o666)
	}
	if err != nil {
		t.Fatal(err)
	}
}

func TestBrowser(t *testing.T) {
	browser := startBrowser(t)
	for name, summary := range shapes {
		for _, width := range []int64{desktop, phone} {
			name := fmt.Sprintf("%s-%d", name, width)
			t.Run(name, func(t *testing.T) {
				open(t, browser, summary(), width)
				screenshot(t, browser, name)
				evaluate[bool](t, browser, `document.querySelectorAll("details").forEach(d => d.open = true), true`)
				if excess := evaluate[int](t, browser, `document.documentElement.scrollWidth - document.documentElement.clientWidth`); excess > 0 {
					t.Errorf("the page overflows sideways by %d px", excess)
				}
				if n := evaluate[int](t, browser, `performance.getEntriesByType("resource").length + document.scripts.length`); n > 0 {
					t.Errorf("the page has %d requests or scripts", n)
				}
			})
		}
	}
	t.Run("markup is shown as text", func(t *testing.T) {
		open(t, browser, withMarkup(), desktop)
		if got := evaluate[string](t, browser, `document.querySelector("h1").innerText`); got != markupName {
			t.Errorf("the heading is %q", got)
		}
		if got := evaluate[string](t, browser, `document.title`); !strings.HasPrefix(got, markupName) {
			t.Errorf("the title is %q", got)
		}
	})
	t.Run("the answer fits the first screen", func(t *testing.T) {
		open(t, browser, typical(), desktop)
		if !evaluate[bool](t, browser, `document.querySelector("#trust").getBoundingClientRect().bottom <= innerHeight`) {
			t.Error("it does not")
		}
	})
	t.Run("every link leads somewhere", func(t *testing.T) {
		for name, summary := range shapes {
			open(t, browser, summary(), desktop)
			const lost = `[...document.querySelectorAll("a[href^='#']")].filter(a => !document.getElementById(a.hash.slice(1))).map(a => a.hash).join()`
			if got := evaluate[string](t, browser, lost); got != "" {
				t.Errorf("%s: nothing has the ids %s", name, got)
			}
		}
	})
	t.Run("paper shows everything", func(t *testing.T) {
		openOnPaper(t, browser, typical())
		if n := evaluate[int](t, browser, `[...document.querySelectorAll("details > :not(summary)")].filter(e => !e.checkVisibility()).length`); n > 0 {
			t.Errorf("%d parts stay folded", n)
		}
		if n := evaluate[int](t, browser, `[...document.querySelectorAll("table")].filter(e => e.getBoundingClientRect().right > innerWidth).length`); n > 0 {
			t.Errorf("%d tables lose columns", n)
		}
	})
	t.Run("the legend hides an estimator", func(t *testing.T) {
		open(t, browser, typical(), desktop)
		const shown = `getComputedStyle(document.querySelector(".chart .e0")).display != "none"`
		before := evaluate[bool](t, browser, shown)
		if after := evaluate[bool](t, browser, `document.querySelector(".legend label").click(), `+shown); !before || after {
			t.Errorf("shown before the click: %t; after it: %t", before, after)
		}
	})
}
