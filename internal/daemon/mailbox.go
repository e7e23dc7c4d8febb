package daemon

import (
	"context"
	"slices"
	"sync"
)

// mailbox carries work from any goroutine to the loop.
type mailbox struct {
	wake   func()
	closed chan struct{}

	mu      sync.Mutex
	waiting []func()

	waits []wait // the loop's
}

// A wait is another goroutine's, for something that only the loop can see.
type wait struct {
	over func() bool
	done chan struct{}
}

// post has the loop call f. It never blocks.
func (m *mailbox) post(f func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.waiting = append(m.waiting, f)
	m.wake()
}

// call is post that waits until f has run, or never will.
func (m *mailbox) call(f func()) {
	done := make(chan struct{})
	m.post(func() { f(); close(done) })
	select {
	case <-done:
	case <-m.closed:
	}
}

func (m *mailbox) take() []func() {
	m.mu.Lock()
	defer m.mu.Unlock()
	mail := m.waiting
	m.waiting = nil
	return mail
}

// await reports whether over came true on the loop before ctx ended.
func (m *mailbox) await(ctx context.Context, over func() bool) bool {
	w := wait{func() bool { return over() || ctx.Err() != nil }, make(chan struct{})}
	m.post(func() { m.waits = append(m.waits, w) })
	select {
	case <-w.done:
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}

// endWaits lets those go on whose wait is over.
func (m *mailbox) endWaits() {
	m.waits = slices.DeleteFunc(m.waits, func(w wait) bool {
		over := w.over()
		if over {
			close(w.done)
		}
		return over
	})
}
