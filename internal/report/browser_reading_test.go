//go:build browser

package report_test

import (
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/validate"
)

// faults joins what a script finds wrong. In it, all(selector) lists elements, and
// inView(element) says whether its top left corner can be seen.
func faults(script string) string {
	return `(() => {
		const all = selector => [...document.querySelectorAll(selector)], found = [];
		const inView = e => {
			const box = e.getBoundingClientRect();
			return e.checkVisibility() && e.contains(document.elementFromPoint(box.left + 3, box.top + 3));
		};
		` + script + `
		return found.slice(0, 5).join("; ");
	})()`
}

func TestBrowserReading(t *testing.T) {
	browser := startBrowser(t)
	check := func(t *testing.T, script string) {
		t.Helper()
		if found := evaluate[string](t, browser, faults(script)); found != "" {
			t.Error(found)
		}
	}
	for name, c := range claims {
		t.Run(name, func(t *testing.T) {
			open(t, browser, c.summary(), desktop)
			text := evaluate[string](t, browser, `document.body.innerText`)
			for _, phrase := range c.said {
				if !strings.Contains(text, phrase) {
					t.Errorf("the page lacks %q", phrase)
				}
			}
			for _, phrase := range c.left {
				if strings.Contains(text, phrase) {
					t.Errorf("the page has %q", phrase)
				}
			}
		})
	}
	t.Run("an unfinished run says so at the top", func(t *testing.T) {
		open(t, browser, unfinished(), phone)
		check(t, `if (!all("header p").some(p => p.innerText.startsWith("Unfinished") && inView(p))) found.push("it does not");
			if (all(".chosen").length) found.push("a card is chosen");`)
	})
	t.Run("a card names the estimator's own fault", func(t *testing.T) {
		open(t, browser, misspecified(), desktop)
		check(t, `const [mine, exact] = all(".card").map(card => card.innerText);
			if (!/✗ gain .*Its own fault/s.test(mine)) found.push(mine);
			if (!exact.includes("The model’s fault")) found.push(exact);`)
	})
	t.Run("a verdict leads to its row, and that to its plots", func(t *testing.T) {
		for _, summary := range []func() *validate.Summary{typical, doubted, swept} {
			open(t, browser, summary(), desktop)
			check(t, `for (const card of all(".card")) {
				const link = card.querySelector(".verdict a"), name = card.querySelector("b").textContent;
				link.click();
				const row = document.querySelector(":target"), [who, verdict] = row.querySelectorAll("td.t");
				if (!inView(row) || who.innerText != name || !link.textContent.includes(verdict.innerText)) found.push(link.textContent + " leads to " + row.innerText);
				const plots = row.querySelectorAll("a"), quantity = row.closest("details").firstElementChild.innerText;
				if (plots.length < 3) found.push(row.innerText + " lacks plots");
				for (const plot of plots) {
					plot.click();
					const figure = document.querySelector("figure:target");
					if (!figure || !inView(figure) || !figure.querySelector(".chart").outerHTML.includes(quantity)) found.push(plot.hash + " shows no plot of " + quantity);
				}
			}`)
		}
	})
	t.Run("the legend covers no heading", func(t *testing.T) {
		for _, summary := range []func() *validate.Summary{typical, crowded} {
			for _, width := range []int64{desktop, phone} {
				open(t, browser, summary(), width)
				check(t, `for (const link of all("nav a")) {
					link.click();
					if (!inView(document.querySelector(":target h2"))) found.push(link.hash + " is covered");
				}`)
			}
		}
	})
	t.Run("a row keeps its name and setting on a phone", func(t *testing.T) {
		open(t, browser, swept(), phone)
		for _, scrolled := range []string{"0", "999"} {
			check(t, `const row = all("#tables tbody tr")[3], name = row.querySelector("td.t");
				row.scrollIntoView();
				row.closest(".scroll").scrollLeft = `+scrolled+`;
				if (!inView(name) || !/mcmc.*σ = 3, design.pixels = 32/s.test(name.innerText)) found.push("it shows " + name.innerText);`)
		}
	})
	t.Run("no page breaks inside a table or a figure", func(t *testing.T) {
		// Columns as high as a page break as pages do, and a script can see where.
		for _, height := range []string{"900", "960", "1047"} {
			openOnPaper(t, browser, typical())
			check(t, `const height = `+height+`, parts = all("table, figure, .panels, details, .level, tr");
				const heights = parts.map(e => e.offsetHeight);
				document.body.style.cssText = "columns: 718px; column-fill: auto; height: " + height + "px";
				if (document.body.scrollWidth < 5*718) found.push("there are no pages");
				parts.forEach((e, i) => heights[i] < 0.9*height && e.getClientRects().length > 1 && found.push(e.localName + " " + e.textContent.slice(0, 30)));`)
		}
	})
}
