package expectation

import (
	"fmt"

	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
)

// maxTerms is the most terms of a closed form: a few megabytes of text.
const maxTerms = 50_000

var errTooManyTerms = fmt.Errorf("%w (more than %d)", algebra.ErrTooLarge, maxTerms)

// A termCounter counts the terms that a closed form will have at least, in far less
// time than it takes to build them. The moment of a monomial has a term for
// each product of covariances that its powers can supply. Of covariances that
// are multiples of each other one is counted, so that no two such terms are alike.
type termCounter struct {
	work  *algebra.Work
	terms int
}

// A pair is two atoms that covary.
type pair struct{ x, y int }

// add counts the terms of one part under g, and reports a total past the limit.
func (c *termCounter) add(g gaussian[algebra.Poly], s shape) error {
	owner, counted := map[algebra.ID]pair{}, map[pair]bool{}
	isCounted := func(p pair) bool {
		return recall(counted, p, func() bool {
			cov := g.cov(p.x, p.y)
			return len(cov) > 0 && recall(owner, cov.Scale(1/cov[0].Coef).ID(), func() pair { return p }) == p
		})
	}
	for _, t := range s.terms {
		left := make([]int, len(s.atoms))
		var atoms []int
		for _, i := range t.factors {
			left[i]++
			if left[i] == 1 {
				atoms = append(atoms, i)
			}
		}
		if u := t.link.atom; t.link.present && left[u] == 0 {
			atoms, left[u] = append(atoms, u), len(t.factors) // a link has derivatives for all
		}
		c.work.Spend(len(atoms) * len(atoms) / 4)
		var pairs []pair
		for k, x := range atoms {
			for _, y := range atoms[k:] {
				linkAlone := t.link.present && x == t.link.atom && y == x
				if p := (pair{min(x, y), max(x, y)}); !linkAlone && isCounted(p) {
					pairs = append(pairs, p)
				}
			}
		}
		c.count(pairs, left)
		if c.terms > maxTerms {
			return errTooManyTerms
		}
	}
	return nil
}

// count adds the products of pairs that the powers left can supply, the empty
// one among them. It stops at the limit.
func (c *termCounter) count(pairs []pair, left []int) {
	c.terms++
	c.work.Spend(len(pairs) / 16)
	for k, p := range pairs {
		left[p.x]--
		left[p.y]--
		if left[p.x] >= 0 && left[p.y] >= 0 && c.terms <= maxTerms {
			c.count(pairs[k:], left)
		}
		left[p.x]++
		left[p.y]++
	}
}
