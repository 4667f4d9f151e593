package external

import (
	"slices"
	"sync"
)

// A pool keeps the processes of closed fitters while anyone holds it.
type pool struct {
	mu      sync.Mutex
	holders int
	idle    []*process
}

func (p *pool) hold() (release func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.holders++
	return sync.OnceFunc(p.release)
}

func (p *pool) release() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.holders--
	if p.holders > 0 {
		return
	}
	var group sync.WaitGroup
	for _, idle := range p.idle {
		group.Go(idle.dismiss)
	}
	group.Wait()
	p.idle = nil
}

// take returns a process that runs in dir, or nil.
func (p *pool) take(dir string) *process {
	p.mu.Lock()
	defer p.mu.Unlock()
	i := slices.IndexFunc(p.idle, func(idle *process) bool { return idle.dir == dir })
	if i < 0 {
		return nil
	}
	taken := p.idle[i]
	p.idle = slices.Delete(p.idle, i, i+1)
	return taken
}

// give keeps a process, or ends it if nobody holds the pool.
func (p *pool) give(idle *process) {
	p.mu.Lock()
	held := p.holders > 0
	if held {
		p.idle = append(p.idle, idle)
	}
	p.mu.Unlock()
	if !held {
		idle.dismiss()
	}
}
