//go:build browser

package fitreport

import (
	"cmp"
	"context"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
)

// This needs Chromium, on PATH or named by IFTCHECK_CHROMIUM.
func TestBrowser(t *testing.T) {
	// Chromium does not start as root with its sandbox on.
	options := []chromedp.ExecAllocatorOption{chromedp.ExecPath(cmp.Or(os.Getenv("IFTCHECK_CHROMIUM"), "chromium")), chromedp.Flag("no-sandbox", os.Geteuid() == 0)}
	for flag := range strings.FieldsSeq("headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync") {
		options = append(options, chromedp.Flag(flag, true))
	}
	ctx, stop := context.WithTimeout(t.Context(), 3*time.Minute)
	defer stop()
	ctx, stop = chromedp.NewExecAllocator(ctx, options...)
	defer stop()
	ctx, stop = chromedp.NewContext(ctx)
	defer stop()

	for _, text := range []string{
		curve("t,<img src=x onerror=alert(1)> "+strings.Repeat("Dissolved oxygen ", 8)+"(mg/L)", 200, 50, 150),
		"x,y,d\n500000,4100000,1\n500100,4100000,2\n500000,4100100,3\n500100,4100100,2\n",
	} {
		dir := t.TempDir()
		save(t, dir, outcome(t, text, 0.4))
		address := url.URL{Scheme: "file", Path: filepath.ToSlash(filepath.Join(dir, pageFile))}
		const desktop, a4, phone = 1280, 718, 375
		for _, width := range []int64{desktop, a4, phone} {
			if err := chromedp.Do(ctx, chromedp.EmulateViewport(width, 800), chromedp.Navigate(address.String())); err != nil {
				t.Fatal(err)
			}
			if width == a4 {
				// The print rules stand in for the screen's.
				const printed = `[...document.styleSheets[0].cssRules].filter(r => r.media?.mediaText == "print").map(r => r.media.mediaText = "all").length > 0`
				if found, err := chromedp.Run(ctx, chromedp.Evaluate[bool](printed)); !found || err != nil {
					t.Fatalf("the page has no print rules (%v)", err)
				}
			}
			for fault, expression := range map[string]string{
				"scrolls sideways":  `document.documentElement.scrollWidth > innerWidth`,
				"runs a user's tag": `document.querySelector("img, script") !== null`,
				"has a dead link":   `[...document.querySelectorAll("a[href^='#']")].some(a => !document.querySelector(a.hash))`,
				"lacks a part": `["data", "scalars", "fields", "assumed", "validation", "command"].some(id =>
					!(document.getElementById(id)?.getBoundingClientRect().height > 40))`,
				"cuts off a table or the command": `innerWidth > 700 && [...document.querySelectorAll(".scroll, pre")].some(e => e.scrollWidth > e.clientWidth + 1)`,
				"has an empty figure": `[...document.querySelectorAll("figure")].some(f =>
					![...f.querySelectorAll("svg")].some(s => s.getBoundingClientRect().height > 80))`,
				"has tiny text": `[...document.querySelectorAll("svg.chart")].some(s =>
					s.getBoundingClientRect().width > 0 && s.getBoundingClientRect().width < 0.7 * s.viewBox.baseVal.width)`,
			} {
				if found, err := chromedp.Run(ctx, chromedp.Evaluate[bool](expression)); found || err != nil {
					t.Errorf("at %d pixels the page %s (%v)", width, fault, err)
				}
			}
		}
	}
}
