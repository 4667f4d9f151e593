package cli

import (
	"fmt"
	"strconv"
	"strings"
)

// These lists of numbers read themselves, since kong's own take a leading minus
// for a flag.
type (
	// A numberList is replaced when its flag is repeated.
	numberList []float64
	// A noiseList grows when its flag is repeated.
	noiseList []float64
)

func (l *numberList) UnmarshalText(text []byte) (err error) {
	*l, err = appendNumbers(nil, text)
	return err
}

func (l *noiseList) UnmarshalText(text []byte) (err error) {
	*l, err = appendNumbers(*l, text)
	return err
}

// appendNumbers reads numbers with commas between.
func appendNumbers(numbers []float64, text []byte) ([]float64, error) {
	for item := range strings.SplitSeq(string(text), ",") {
		number, err := strconv.ParseFloat(strings.TrimSpace(item), 64)
		if err != nil {
			return nil, fmt.Errorf("%q is not a number", item)
		}
		numbers = append(numbers, number)
	}
	return numbers, nil
}
