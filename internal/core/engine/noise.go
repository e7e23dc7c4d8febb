package engine

import (
	"time"

	"powerkeyd/keypolicy"
)

// noisyTime is how long after a spike or chatter a key's tap cannot shut the board down.
const noisyTime = time.Second

const afterNoise keypolicy.Reason = "the line was noisy just before; wait a second, then press again"

// noise is when each key last gave a spike, chatter, or a tap among those.
type noise map[keypolicy.Key]time.Duration

func (n noise) hear(k keypolicy.Event) {
	if k.Why == keypolicy.Noise || k.Why == keypolicy.Chatter || k.Why == afterNoise {
		n[k.Keys[0]] = k.At
	}
}

// mayBe reports whether a gesture is one that a floating line makes all the time.
func (n noise) mayBe(k keypolicy.Event) bool {
	at, heard := n[k.Keys[0]]
	return heard && k.Kind == keypolicy.Tap && k.Start-at < noisyTime
}
