package board

import (
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"time"
)

// clock is the host's time, less the time for which QEMU has waited for a core. So
// a busy host, which slows a board down, stretches every wait for it as much.
type clock struct {
	pid   int
	began time.Time

	mu      sync.Mutex
	starved time.Duration // kept, as it cannot be read once QEMU has ended
}

func (c *clock) now() time.Duration {
	c.mu.Lock()
	defer c.mu.Unlock()
	threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", c.pid))
	for _, path := range threads {
		var ran, waited time.Duration
		if stat, err := os.ReadFile(path); err == nil {
			_, _ = fmt.Sscan(string(stat), &ran, &waited)
		}
		c.starved = max(c.starved, waited)
	}
	return time.Since(c.began) - c.starved
}

// Patient returns a function for a loop that polls: it is true until [Patience] is used up.
func (b *Board) Patient() func() bool {
	c := b.vm.clock
	end := c.now() + Patience
	return func() bool { return c.now() < end }
}
