package feedback

import (
	"errors"
	"sync"
	"time"
)

// An output is hardware that has been taken for a pattern.
type output interface {
	// set turns it on or off, for length unless it is set again.
	set(on bool, length time.Duration) error
	// close leaves it as it was found.
	close() error
}

// A player plays patterns on one output, on a goroutine that lives no longer
// than they do. No method blocks. A pattern that is played once goes before the
// one that is repeated.
type player struct {
	open   func() (output, error) // nil without an error: there is no such hardware
	failed func(error)

	mu       sync.Mutex
	once     pattern // not begun yet
	repeated pattern
	changed  bool          // repeated is not what is being played
	release  bool          // the output is to be closed before anything more is played
	wake     chan struct{} // nil while there is no goroutine
	ended    chan struct{}
}

// play plays a pattern once, in place of any other that is played once.
func (p *player) play(once pattern) { p.update(func() { p.once = once }) }

// repeat plays a pattern until further notice, which nil is.
func (p *player) repeat(repeated pattern) {
	p.update(func() { p.repeated, p.changed = repeated, true })
}

// reopen closes the output, and opens it anew if there is more to play.
func (p *player) reopen() { p.update(func() { p.release, p.changed = true, true }) }

func (p *player) stop() { p.update(func() { p.once, p.repeated, p.release = nil, nil, true }) }

// done returns a channel that is closed when the output has been given back, or
// nil if it never was taken.
func (p *player) done() <-chan struct{} {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.ended
}

func (p *player) update(change func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change()
	if p.wake == nil && p.hasNews() {
		p.wake, p.ended = make(chan struct{}, 1), make(chan struct{})
		go p.run(p.wake)
	}
	select {
	case p.wake <- struct{}{}:
	default:
	}
}

func (p *player) hasNews() bool { return p.once != nil || p.changed && p.repeated != nil }

func (p *player) run(wake <-chan struct{}) {
	for p.goOn() {
		out, err := p.open()
		if out != nil {
			err = errors.Join(p.drive(out, wake), out.close())
		}
		if out == nil || err != nil {
			p.giveUp()
			p.failed(err)
		}
	}
}

func (p *player) goOn() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.release = false
	if p.hasNews() {
		return true
	}
	p.wake = nil
	close(p.ended)
	return false
}

// giveUp drops what was to be played, unless new settings deserve a new try.
func (p *player) giveUp() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.release {
		p.once, p.changed = nil, false
	}
}

func (p *player) drive(out output, wake <-chan struct{}) error {
	for {
		pat, once := p.next()
		if pat == nil {
			return nil
		}
		for i, length := range pat {
			if length == 0 {
				continue
			}
			if err := out.set(i%2 == 0, length); err != nil {
				return err
			}
			if !p.sleep(length, once, wake) {
				break
			}
		}
	}
}

func (p *player) next() (pat pattern, once bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case p.release:
		return nil, false
	case p.once != nil:
		pat, p.once = p.once, nil
		return pat, true
	}
	p.changed = false
	return p.repeated, false
}

// sleep reports false if the pattern has been superseded meanwhile.
func (p *player) sleep(length time.Duration, once bool, wake <-chan struct{}) bool {
	timer := time.NewTimer(length)
	defer timer.Stop()
	for {
		select {
		case <-timer.C:
			return true
		case <-wake:
		}
		p.mu.Lock()
		superseded := p.release || p.once != nil || p.changed && !once
		p.mu.Unlock()
		if superseded {
			return false
		}
	}
}
