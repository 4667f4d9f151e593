package notation

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
)

var letters = map[algebra.Kind]string{algebra.Mean: "m", algebra.Creator: "b", algebra.Annihilator: "c"}

// Symbol prints s.
func (st Style) Symbol(s *algebra.Symbol) string {
	switch s.Kind {
	case algebra.Group:
		return st.Bracket(st.Poly(s.Arg))
	case algebra.CDF:
		return st.Choose("normcdf", `\Phi_N`) + st.Bracket(st.Poly(s.Arg))
	case algebra.PDF:
		return st.Choose("normpdf", `\varphi_N`) + strings.Repeat("'", s.Order) + st.Bracket(st.Poly(s.Arg))
	case algebra.Covariance:
		if utf8.RuneCountInString(s.X+s.Y) == 2 {
			return st.Choose("D_"+s.X+s.Y, "D_{"+latexName(s.X)+" "+latexName(s.Y)+"}")
		}
		return "D_{" + st.name(s.X) + "," + st.name(s.Y) + "}"
	case algebra.Variable:
		return st.conjugated(s, st.name(s.X))
	case algebra.Field:
		return st.indexed(st.Choose("Φ", `\Phi`), s)
	}
	return st.indexed(letters[s.Kind], s)
}

// indexed prints a letter with the variable of s for its index.
func (st Style) indexed(letter string, s *algebra.Symbol) string {
	return st.conjugated(s, letter+st.Choose("_"+s.X, "_{"+latexName(s.X)+"}"))
}

func (st Style) conjugated(s *algebra.Symbol, x string) string {
	if s.Domain != algebra.Conjugate {
		return x
	}
	return st.Choose("conj("+x+")", `\overline{`+x+"}")
}

func (st Style) name(x string) string { return st.Choose(x, latexName(x)) }

var (
	greek      = []rune("αβγδεζηθικλμνξρστυφχψωΓΔΘΛΞΠΣΦΨΩ")
	greekNames = strings.Fields(`alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi
		rho sigma tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega`)
)

func latexName(x string) string {
	if slices.Contains(greekNames, x) {
		return `\` + x
	}
	var b strings.Builder
	for _, r := range x {
		if k := slices.Index(greek, r); k >= 0 {
			b.WriteString(`{\` + greekNames[k] + "}")
		} else if r == '_' {
			b.WriteString(`\_`)
		} else {
			b.WriteRune(r)
		}
	}
	if utf8.RuneCountInString(x) == 1 {
		return strings.Trim(b.String(), "{}")
	}
	return `\mathit{` + b.String() + "}"
}
