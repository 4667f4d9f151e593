package autodiff

// layOutSlots gives a slot to each input and to each operation that the factors need.
func (p *Program) layOutSlots(g *Graph, inputs, factors []Expr) {
	slot := map[int32]int32{unity: 0}
	for k, input := range inputs {
		slot[input.id] = int32(1 + k)
	}
	p.slots = 1 + len(inputs)
	parts := g.Parts(factors...)
	for _, s := range []*stage{&p.outer, &p.inner} {
		s.firstSlot = p.slots
		for _, part := range parts {
			n := part.operation()
			if _, done := slot[part.id]; done || s == &p.outer && n.kind&Abscissa != 0 {
				continue
			}
			if n.op == Input {
				panic("program: an output needs a number that the job lacks")
			}
			n.x, n.y = slot[n.x], slot[n.y]
			s.scalar = append(s.scalar, n)
			slot[part.id] = int32(p.slots)
			p.slots++
		}
		for k := range s.vector {
			in := &s.vector[k]
			in.alpha.slot, in.beta.slot = slot[in.alpha.slot], slot[in.beta.slot]
		}
	}
}

// allocateRegisters renames the vectors so that one that is no longer needed
// gives its register to the next.
func (p *Program) allocateRegisters(vectors int) {
	// Planes, and results of the outer stage that the inner one reads, must last.
	lastUse, pinned, isOuter := make([]*instruction, vectors), make([]bool, vectors), make([]bool, vectors)
	register := make([]int32, vectors)
	for k := range p.planes {
		pinned[k], register[k] = true, int32(k)
	}
	p.eachInstruction(func(in *instruction, inner bool) {
		for _, operand := range in.operands() {
			lastUse[*operand] = in
			pinned[*operand] = pinned[*operand] || inner && isOuter[*operand]
		}
		if in.code < store {
			isOuter[in.dst] = !inner
		}
	})

	var free []int32
	p.eachInstruction(func(in *instruction, _ bool) {
		for _, operand := range in.operands() {
			vector := *operand
			*operand = register[vector]
			if lastUse[vector] == in && !pinned[vector] {
				lastUse[vector] = nil
				free = append(free, *operand)
			}
		}
		if in.code >= store {
			return
		}
		if len(free) == 0 {
			free = append(free, int32(p.planes+p.registers))
			p.registers++
		}
		register[in.dst], free = free[len(free)-1], free[:len(free)-1]
		in.dst = register[in.dst]
	})
}

func (p *Program) eachInstruction(visit func(in *instruction, inner bool)) {
	for _, s := range []*stage{&p.outer, &p.inner} {
		for k := range s.vector {
			visit(&s.vector[k], s == &p.inner)
		}
	}
}

func (in *instruction) operands() []*int32 {
	switch {
	case in.x == noVector:
		return nil
	case in.y == noVector:
		return []*int32{&in.x}
	}
	return []*int32{&in.x, &in.y}
}

// Cost returns the number of vector instructions that a run spends on a pixel.
func (p *Program) Cost() int { return len(p.outer.vector) + len(p.weights)*len(p.inner.vector) }
