package lattice

import (
	"math"
	"math/rand/v2"
)

// Nodes alone would make a CDF a staircase. So each is blurred by the Gaussian with the
// moments of one random jump to a neighbour. The jumps are reversible under the weights,
// which keeps the mean and the variance of anything that the nodes hold.

// blur is the probability of a jump along an axis on which the density is flat.
const blur = 0.25

// Jump returns the probability of one to a neighbour, which may be nil.
func (n *Node) Jump(to *Node) float64 {
	if to == nil {
		return 0
	}
	return min(blur, 1/float64(len(n.Around))) * to.Weight / (n.Weight + to.Weight)
}

// Near draws a point of the node's blur, as shares of nodes that interpolate by parabolas.
func (n *Node) Near(rng *rand.Rand) (nodes []*Node, shares []float64) {
	nodes, shares = []*Node{n}, []float64{1}
	for _, pair := range n.Around {
		down, up := n.Jump(pair[0]), n.Jump(pair[1])
		x := up - down + math.Sqrt(up+down-(up-down)*(up-down))*rng.NormFloat64()
		for side, other := range pair {
			share := x * float64(2*side-1)
			if pair[1-side] != nil {
				share *= (1 + share) / 2
			}
			if other != nil {
				nodes, shares = append(nodes, other), append(shares, share)
				shares[0] -= share
			}
		}
	}
	return nodes, shares
}
