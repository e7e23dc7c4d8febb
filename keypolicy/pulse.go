package keypolicy

import (
	"slices"
	"time"
)

const (
	// quietTime is the least that must pass before and after a pulse that is not
	// harmless. A floating line or mains hum makes presses of any length, but
	// seldom one that stands alone.
	quietTime = 250 * time.Millisecond
	// longestQuiet is the most that is ever asked for.
	longestQuiet = time.Second
	// dropoutShare says how much of a key's shortest pulse may be missing: a tenth.
	dropoutShare = 10
)

// A burst is the presses of one pulse key that have no quiet between them. It is a
// pulse if they are one press, but for dropouts.
type burst struct {
	device int
	key    Key
	rule   *rule

	start, end time.Duration
	gaps       time.Duration // between its presses, in all
	presses    int
	spoiled    bool
}

// endPress adds a contact that has come up to its key's burst. Even a press that
// does not count breaks the quiet.
func (p *Policy) endPress(c *contact, counts bool) {
	i := slices.IndexFunc(p.bursts, func(b burst) bool { return b.device == c.device && b.key == c.key })
	if i < 0 {
		if len(c.rule.pulses) > 0 && !c.modal {
			p.bursts = append(p.bursts, burst{
				device: c.device, key: c.key, rule: c.rule, start: c.start, end: c.lastEdge, presses: 1, spoiled: !counts,
			})
		}
		return
	}
	b := &p.bursts[i]
	b.gaps += c.start - b.end
	b.end = c.lastEdge
	b.presses++
	if !counts || c.rule != b.rule || b.gaps >= p.longestDropout(b.rule) {
		p.spoil(b, notQuiet)
	}
}

func (p *Policy) longestDropout(r *rule) time.Duration {
	longest := p.config.Debounce
	for _, pulse := range r.pulses {
		longest = min(longest, pulse.min/dropoutShare)
	}
	return longest
}

// quietAfter is how long b's key must now stay up. It grows for as long as the line is noisy.
func (p *Policy) quietAfter(b *burst) time.Duration {
	quiet := p.config.Debounce
	for _, pulse := range b.rule.pulses {
		if !pulse.harmless {
			quiet = max(quiet, quietTime, pulse.max)
		}
	}
	if b.spoiled {
		quiet *= time.Duration(min(b.presses, int(longestQuiet/quietTime)))
	}
	return min(quiet, longestQuiet)
}

// nextBurst returns the burst that ends first. None does while its key is down again.
func (p *Policy) nextBurst() (index int, at time.Duration) {
	at = never
	for i := range p.bursts {
		b := &p.bursts[i]
		if end := b.end + p.quietAfter(b); end < at && p.find(b.device, b.key) < 0 {
			index, at = i, end
		}
	}
	return index, at
}

func (p *Policy) burstDue(i int) {
	b := p.bursts[i]
	p.bursts = slices.Delete(p.bursts, i, i+1)
	length := b.end - b.start
	fits := slices.IndexFunc(b.rule.pulses, func(pulse pulse) bool { return pulse.min <= length && length <= pulse.max })
	switch {
	case b.spoiled:
	case fits < 0:
		p.spoil(&b, NoSuchPulse)
	default:
		e := b.event(Pulse)
		e.Binding = b.rule.pulses[fits].binding
		p.emit(e)
	}
}

func (p *Policy) spoil(b *burst, why Reason) {
	if !b.spoiled {
		e := b.event(Ignored)
		e.Why, b.spoiled = why, true
		p.emit(e)
	}
}

func (b *burst) event(kind Kind) Event {
	return Event{Kind: kind, Keys: b.rule.keys, Device: b.device, Start: b.start, End: b.end, Binding: NoBinding}
}
