package keypolicy

import "time"

// Pulses, edges and repeats belong to one contact and not to the gesture under
// way, so any number can go on at once.

// acts reports whether c's direct bindings fire.
func (c *contact) acts() bool { return c.armed && !c.served && c.rule.role == direct }

func (p *Policy) directPressed(c *contact) {
	r := c.rule
	// A pulse is not a person's doing, and comes only once.
	if len(r.pulses) == 0 {
		p.cancel(OtherKey)
		if p.wakeScreen(c) {
			p.interrupt(c, WokeScreen)
			return
		}
	}
	p.fire(c, OnPress, r.onPress, p.now)
	p.fire(c, Repeat, r.repeat, p.now)
	if r.repeat != NoBinding {
		c.nextRepeat = p.now + r.interval - (p.now-c.start)%r.interval
	}
}

// directReleased reports whether c's press can be a pulse.
func (p *Policy) directReleased(c *contact) bool {
	if len(c.rule.pulses) > 0 && !p.modifierDown(c.rule, c.lastEdge) {
		p.ignore(c, ModifierUp) // a pulse cannot wait to see whether that was only a gap
		return false
	}
	p.fire(c, OnRelease, c.rule.onRelease, c.lastEdge)
	return true
}

// repeatDeadline is withheld while the modifier's release is being debounced.
func (p *Policy) repeatDeadline(c *contact) time.Duration {
	if !c.acts() || c.rule.repeat == NoBinding || !p.modifierDown(c.rule, c.nextRepeat) {
		return never
	}
	return c.nextRepeat
}

func (p *Policy) repeatDue(c *contact) {
	interval := c.rule.interval
	if missed := (p.present - c.nextRepeat) / interval; missed > 0 {
		c.nextRepeat += missed * interval
		return
	}
	c.nextRepeat += interval
	p.fire(c, Repeat, c.rule.repeat, p.now)
}

func (p *Policy) fire(c *contact, kind Kind, binding int, end time.Duration) {
	if binding != NoBinding {
		e := p.about(c, kind)
		e.Binding, e.End = binding, end
		p.emit(e)
	}
}

// interrupt disarms c, and says why if that leaves something undone.
func (p *Policy) interrupt(c *contact, why Reason) {
	r := c.rule
	if c.acts() && (len(r.pulses) > 0 || r.onRelease != NoBinding || r.repeat != NoBinding || why == WokeScreen) {
		p.ignore(c, why)
	}
	c.disarm()
}
