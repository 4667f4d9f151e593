package choose

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/iftcheck/iftcheck/internal/data/table"
)

func TestATrackDoesNotJumpAbout(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var when, track, scattered table.Column
	for _, step := range rng.Perm(200) {
		when.Cells = append(when.Cells, float64(step))
		track.Cells = append(track.Cells, 30*math.Sin(float64(step)/20))
		scattered.Cells = append(scattered.Cells, 30*rng.Float64())
	}
	if jumpsAbout(&track, &when) || !jumpsAbout(&scattered, &when) {
		t.Errorf("a track jumps: %v; random places do: %v", jumpsAbout(&track, &when), jumpsAbout(&scattered, &when))
	}
}
