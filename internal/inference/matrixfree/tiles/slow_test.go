//go:build slow

package tiles

import (
	"testing"

	"github.com/iftcheck/iftcheck/internal/numeric/fft"
)

func TestLargerSkiesAgainstTheMatrix(t *testing.T) {
	square := fft.Shape{1, 50, 50}
	checkSkies(t, map[string]sky{
		"faint":           {shape: square, pad: 40, nu: 1.5, length: 8, blur: 1.5, rate: 0.3, seen: holes},
		"middling":        {shape: square, pad: 40, nu: 1.5, length: 8, blur: 1.5, rate: 5, seen: holes},
		"bright":          {shape: square, pad: 40, nu: 1.5, length: 8, blur: 1.5, rate: 200, seen: holes},
		"short":           {shape: square, pad: 40, nu: 1.5, length: 2, blur: 1.5, rate: 5, seen: holes},
		"weak stars":      {shape: square, pad: 40, nu: 1.5, length: 3, blur: 1.5, rate: 5, stars: 10, seen: holes},
		"wings":           {shape: square, pad: 40, nu: 1.5, length: 8, blur: 1.4, wings: 0.3, rate: 5, seen: holes},
		"bright wings":    {shape: square, pad: 40, nu: 1.5, length: 8, blur: 1.4, wings: 0.3, rate: 200, seen: holes},
		"narrow blur":     {shape: square, pad: 40, nu: 0.5, length: 8, blur: 0.9, rate: 200, seen: holes},
		"wide blur":       {shape: square, pad: 40, nu: 1.5, length: 8, blur: 4, rate: 5, seen: holes},
		"blurred, sparse": {shape: square, pad: 40, nu: 1.5, length: 8, blur: 1.5, rate: 50, seen: sparse},
		"terrain":         {shape: square, pad: 100, nu: 1.5, length: 30, rate: 1e4, seen: holes},
		"smooth terrain":  {shape: square, pad: 100, nu: 2.5, length: 20, rate: 100, seen: holes},
		"rough terrain":   {shape: square, pad: 100, nu: 0.5, length: 30, rate: 100, seen: holes},
		"weak and long":   {shape: square, pad: 100, nu: 1.5, length: 30, rate: 0.1, seen: holes},
		"weak and rough":  {shape: square, nu: 0.5, length: 20, rate: 0.1, seen: holes},
		"isolated pixels": {shape: square, pad: 100, nu: 1.5, length: 20, rate: 100, seen: sparse},
		"cube":            {shape: fft.Shape{12, 13, 14}, pad: 12, nu: 1.5, length: 3, rate: 5, seen: holes},
	})
}
