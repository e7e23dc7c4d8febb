package condition

import "time"

const (
	// gapShare is how much of a state's time may be gaps: a tenth.
	gapShare = 10
	// After each false start, a state that shuts down must last this much longer, up
	// to longestWariness. A floating line makes many, and a switch hardly any.
	warinessStep    = 250 * time.Millisecond
	longestWariness = 2 * time.Second
	// calmTime without the state is enough to forget any number of false starts.
	calmTime = time.Second
)

// A spell follows one stretch of a rule's state through bounce and noise. It ends
// when its gaps add up to the debounce time; time in the state makes up for them slowly.
type spell struct {
	running bool
	began   time.Duration
	gaps    time.Duration // in all
	owed    time.Duration // those that have not been made up for

	falseStarts int // spells before this one that were short, with no calm since
}

func (s *spell) begin(now, calm time.Duration) {
	falseStarts := s.falseStarts
	if calm >= min(s.wariness(), calmTime) {
		falseStarts = 0
	}
	*s = spell{running: true, began: now, falseStarts: falseStarts}
}

func (s *spell) addHeld(d time.Duration) { s.owed = max(s.owed-d/gapShare, 0) }

func (s *spell) addGap(d time.Duration) { s.gaps, s.owed = s.gaps+d, s.owed+d }

// end takes the last time at which the state held, and whether the rule has fired for it.
func (s *spell) end(lastOn time.Duration, fired bool) {
	switch {
	case !s.running:
	case fired || lastOn-s.began >= longestWariness:
		s.falseStarts = 0
	default:
		s.falseStarts = min(s.falseStarts+1, int(longestWariness/warinessStep))
	}
	s.running = false
}

func (s *spell) wariness() time.Duration { return time.Duration(s.falseStarts) * warinessStep }

// solidAt is when the gaps so far are a small enough part of the spell.
func (s *spell) solidAt() time.Duration { return s.began + gapShare*s.gaps }
