package compiled

import (
	"sync"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/models"
)

// cropped is the models.Linear that applies an operator to the frame and its margin, and keeps the frame.
type cropped struct {
	operator models.Linear
	frame    lookup
	buffers  sync.Pool
}

func newCropped(operator models.Linear, margin *grid.Margin) *cropped {
	c := &cropped{operator: operator, frame: lookup{margin.Inside, margin.Whole.Size()}}
	c.buffers.New = func() any { return new(make([]float64, c.frame.members)) }
	return c
}

func (c *cropped) Dims() (data, pixels int) { return c.frame.Dims() }

func (c *cropped) Apply(dst, x []float64) {
	buffer := c.buffers.Get().(*[]float64)
	defer c.buffers.Put(buffer)
	c.operator.Apply(*buffer, x)
	c.frame.Apply(dst, *buffer)
}

func (c *cropped) Adjoint(dst, y []float64) {
	buffer := c.buffers.Get().(*[]float64)
	defer c.buffers.Put(buffer)
	c.frame.Adjoint(*buffer, y)
	c.operator.Adjoint(dst, *buffer)
}
