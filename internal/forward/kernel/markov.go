package kernel

// A Markov kernel has a state-space form on a line, whose cost is linear.
type Markov interface {
	// Processes returns independent ones, whose first states add up to the field.
	Processes() []Process
}

// A Process is a stationary Gauss–Markov process of a few states.
type Process interface {
	States() int
	// Step returns the move over a distance. An infinite one leads to the stationary law.
	Step(distance float64) Step
}

const (
	// MaxOrder bounds the states of a process.
	MaxOrder = 3
	// FarStep is the number of relaxation lengths over which a state is forgotten, to rounding.
	FarStep = 50
)

// A Square is a matrix, of which a process with fewer states uses the leading entries.
type Square [MaxOrder][MaxOrder]float64

// A Step moves a state s to Fs + Gw, with w standard normal. F is held by rows, and G by columns.
type Step struct{ F, G Square }

// Noise returns entry (i, j) of GGᵀ.
func (s *Step) Noise(i, j int) float64 {
	return s.G[0][i]*s.G[0][j] + s.G[1][i]*s.G[1][j] + s.G[2][i]*s.G[2][j]
}
