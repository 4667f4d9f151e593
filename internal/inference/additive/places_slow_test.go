//go:build slow

package additive_test

import "testing"

func TestManyPlacesAgreeWithDenseAlgebraInEveryDomain(t *testing.T) {
	for _, s := range []survey{
		{domain: "plane", axes: 2, nu: 0.5, length: "[8, 50]", noise: 0.5},
		{domain: "plane", axes: 2, nu: 2.5, length: "10", noise: 0.03},
		{domain: "plane", axes: 2, nu: 2.5, length: "60", noise: 2},
		{domain: "plane", axes: 2, nu: 2.5, length: "60", noise: 0.03, isClustered: true},
		{domain: "plane", axes: 3, nu: 0.5, length: "60", noise: 0.5},
		{domain: "plane", axes: 3, nu: 1.5, length: "[20, 60, 90]", noise: 0.1},
		{domain: "plane", axes: 3, nu: 2.5, length: "60", noise: 0.03},
		{domain: "sphere", axes: 3, nu: 1.5, length: "[100, 30, 30]", noise: 0.2, isClustered: true},
	} {
		s.check(t)
	}
}
