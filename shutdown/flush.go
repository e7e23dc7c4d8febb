package shutdown

import "sync"

// FlushEarly starts to write unwritten data to the disks, because a shutdown is
// likely. It does not block. It does nothing while such a flush is under way, or
// in a dry run. It includes [Sequencer.ExpectPowerOff].
func (s *Sequencer) FlushEarly() {
	s.ExpectPowerOff()
	if !s.settings().DryRun {
		s.flusher.start(false)
	}
}

// flusher writes data out in the background, one flush at a time. So a dead disk
// costs one thread, however often it is asked.
type flusher struct {
	flush func()

	mu             sync.Mutex
	running, again bool
}

// startOrRepeat also covers what was written since the flush under way began.
func (f *flusher) startOrRepeat() { f.start(true) }

func (f *flusher) start(repeat bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.running {
		f.again = f.again || repeat
		return
	}
	f.running = true
	go func() {
		for more := true; more; {
			f.flush()
			f.mu.Lock()
			more, f.running, f.again = f.again, f.again, false
			f.mu.Unlock()
		}
	}()
}
