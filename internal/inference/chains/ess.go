package chains

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A spread holds the variances of m half chains of n draws each.
type spread struct {
	m, n float64
	// within is the mean of their variances, and between the variance of their means.
	within, between float64
}

// pooled is the estimate of the posterior variance that R̂ and the ESS share.
func (s spread) pooled() float64 { return s.within*(s.n-1)/s.n + s.between }

func (s spread) rHat() float64 { return math.Sqrt(s.pooled() / s.within) }

// ess sums the autocorrelations in pairs while these are positive, making them
// monotone (Geyer's initial sequence), so that few lags are ever computed.
// autocovariance is the mean over the half chains, with divisor n.
func (s spread) ess(autocovariance func(lag int) float64) float64 {
	pooled := s.pooled()
	if !(pooled > 0) {
		return 0
	}
	rho := func(lag int) float64 { return 1 - (s.within-autocovariance(lag))/pooled }
	pair := 1 + rho(1)
	tau := 2*pair - 1
	for lag := 2; lag+1 < int(s.n); lag += 2 {
		even := rho(lag)
		next := even + rho(lag+1)
		if next <= 0 {
			tau += max(even, 0) // steadies the estimate for antithetic chains
			break
		}
		pair = min(pair, next)
		tau += 2 * pair
	}
	total := s.m * s.n
	return total / max(tau, 1/math.Log10(total))
}

// A series holds half chains of n real numbers, one after another.
type series struct {
	n      int
	values []float64
	means  []float64
}

func (s *series) resize(total, n int) {
	s.n, s.values, s.means = n, resized(s.values, total), resized(s.means, total/n)
}

// centre subtracts from each half chain its mean.
func (s *series) centre() spread {
	n := float64(s.n)
	for h := range s.means {
		half := s.values[h*s.n:][:s.n]
		s.means[h] = dense.Sum(half) / n
		dense.Affine(half, 1, half, -s.means[h])
	}
	return spread{m: float64(len(s.means)), n: n, within: s.autocovariance(0) * n / (n - 1), between: stat.Variance(s.means, nil)}
}

// autocovariance needs centred values.
func (s *series) autocovariance(lag int) float64 {
	sum := 0.0
	for half := range slices.Chunk(s.values, s.n) {
		sum += dense.Dot(half[:s.n-lag], half[lag:])
	}
	return sum / float64(len(s.values))
}

// An indicator holds half chains of n zeros and ones as bits, which makes a
// lagged product a shift and a population count.
type indicator struct {
	n, words int
	bits     []uint64
	means    []float64
}

// ess returns the effective size of the total draws that are 1 at the given positions.
func (s *indicator) ess(ones []entry, total, n int) float64 {
	s.n, s.words = n, n/64+2 // a spare word lets a shift read past the end
	s.means = resized(s.means, total/n)
	s.bits = resized(s.bits, len(s.means)*s.words)
	clear(s.means)
	clear(s.bits)
	for _, e := range ones {
		h, t := e.index/uint32(n), e.index%uint32(n)
		s.bits[int(h)*s.words+int(t/64)] |= 1 << (t % 64)
		s.means[h]++
	}
	length := float64(n)
	for h := range s.means {
		s.means[h] /= length
	}
	return spread{
		m: float64(len(s.means)), n: length,
		within:  s.autocovariance(0) * length / (length - 1),
		between: stat.Variance(s.means, nil),
	}.ess(s.autocovariance)
}

func (s *indicator) autocovariance(lag int) float64 {
	skip, shift := lag/64, uint(lag%64)
	sum := 0.0
	for h, mean := range s.means {
		half := s.bits[h*s.words:][:s.words]
		both, late := 0, 0
		for w := 0; w+skip+1 < len(half); w++ {
			shifted := half[w+skip]>>shift | half[w+skip+1]<<(64-shift)
			both += bits.OnesCount64(half[w] & shifted)
			late += bits.OnesCount64(shifted)
		}
		pairs := s.n - lag
		early := bits.OnesCount64(half[pairs/64] & (1<<(pairs%64) - 1))
		for _, word := range half[:pairs/64] {
			early += bits.OnesCount64(word)
		}
		sum += float64(both) - mean*float64(early+late) + mean*mean*float64(pairs)
	}
	return sum / float64(len(s.means)*s.n)
}
