package operator_test

import (
	"errors"
	"fmt"
	"log"

	"github.com/iftcheck/iftcheck/models/operator"
)

func Example() {
	f, err := operator.Parse("r^2*exp(2*a)")
	if err != nil {
		log.Fatal(err)
	}
	closed, err := f.Expect()
	if err != nil {
		log.Fatal(err)
	}
	value, err := f.At(operator.Gaussian{
		Variables:  []string{"r", "a"},
		Mean:       []complex128{3, -0.5},
		Covariance: [][]float64{{1, -0.5}, {-0.5, 0.5}},
	})
	fmt.Println(closed)
	fmt.Println(real(value), err)
	// Output:
	// ((m_r + 2*D_ar)^2 + D_rr)*exp(2*m_a + 2*D_aa)
	// 5 <nil>
}

func ExampleExpr_Derive() {
	f, _ := operator.Parse("r*exp(a)")
	byMean, _ := f.Derive("r").Expect()
	byVariance, _ := f.DeriveCovariance("a", "a").Expect()
	fmt.Println(byMean)
	fmt.Println(byVariance)
	// Output:
	// exp(m_a + D_aa/2)
	// (m_r + D_ar)*exp(m_a + D_aa/2)/2
}

func ExampleExpr_At_divergent() {
	f, _ := operator.Parse("exp(x^2)")
	_, err := f.At(operator.Gaussian{Variables: []string{"x"}, Mean: []complex128{0}, Covariance: [][]float64{{1}}})
	fmt.Println(errors.Is(err, operator.ErrDiverges))
	// Output: true
}

func ExampleOptions() {
	power, _ := operator.Options{Complex: []string{"g"}, Known: []string{"t"}}.Parse("g*conj(g)*t")
	series, _ := operator.Options{Order: 3}.Parse("tanh(x)")
	fmt.Println(power.Expect())
	fmt.Println(series.Expect())
	// Output:
	// m_g*conj(m_g)*m_t + 2*m_t*D_gg <nil>
	// m_x - m_x^3/3 - m_x*D_xx <nil>
}

func ExampleClosed_Terms() {
	f, _ := operator.Parse("r*exp(a)")
	closed, _ := f.Expect()
	terms, _ := closed.Terms()
	for _, term := range terms {
		fmt.Println(term.Product, term.Exponent)
	}
	// Output:
	// {(1+0i) [{r  false 1}]} [{(1+0i) [{a  false 1}]} {(0.5+0i) [{a a false 1}]}]
	// {(1+0i) [{a r false 1}]} [{(1+0i) [{a  false 1}]} {(0.5+0i) [{a a false 1}]}]
}

func ExampleOp() {
	product := operator.Phi("x").Mul(operator.Phi("y"))
	ordered, _ := product.NormalOrder()
	closed, _ := product.OnVacuum()
	fmt.Println(product)
	fmt.Println(ordered)
	fmt.Println(closed)
	// Output:
	// Φ_x*Φ_y
	// b_x*b_y + b_x*c_y + b_y*c_x + c_x*c_y + D_xy
	// m_x*m_y + D_xy
}
