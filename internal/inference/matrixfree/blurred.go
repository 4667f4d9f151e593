package matrixfree

import (
	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/forward/instrument"
	"github.com/iftcheck/iftcheck/internal/inference/matrixfree/tiles"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A blurred model is a staged one whose field is stationary on an even grid, and whose R is a
// blur or nothing. The variance of a pixel then depends mostly on the data near it.
type blurred struct {
	*staged
	tiles.Field
	// signal is the prior's power times the gain, for each mode, and gain that of the mean.
	signal []float64
	gain   float64
	gaps   bool
	// bumps is nil until a preconditioner needs them.
	bumps []bump
}

// newBlurred returns nil for a model of another form.
func newBlurred(s *staged) *blurred {
	if s == nil {
		return nil
	}
	root, operator, _ := s.stages.Stages()
	convolution, blurs := operator.(*instrument.Convolution)
	torus, power := root.Power()
	if torus == nil || operator != nil && !blurs || s.scalars > maxSolved {
		return nil
	}
	b := &blurred{staged: s, signal: power, gain: 1}
	b.Field = tiles.Field{Shape: root.Lattice().Shape(), Periodic: root.Periodic(), Torus: torus, Power: power, Blur: operator}
	if blurs {
		b.Gain, b.signal = convolution.Gain(torus), make([]float64, len(power))
		b.gain = b.Gain[0]
		if b.gain < 0.99*floats.Max(b.Gain) {
			return nil
		}
		dense.Mul(b.signal, b.Gain, power)
	}
	if !(b.signal[0] > 0) {
		return nil
	}
	return b
}

// uniform reports that only the weights keep the field's problem from being stationary.
func (b *blurred) uniform() bool { return b.Periodic && !b.gaps }
