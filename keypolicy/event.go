package keypolicy

import (
	"strconv"
	"time"
)

// Kind is what an [Event] tells of.
type Kind uint8

// The kinds of event.
const (
	Press     Kind = iota + 1 // a key went down and stayed; not yet a gesture
	Release                   // the end of a Press, also of a cancelled one
	Tap                       // one or more taps
	Hold                      // a key held for long enough
	Chord                     // several keys, at once or held
	Threshold                 // a hold was passed that will fire on release
	Claim                     // a tap that goes to the claiming application
	Wake                      // the press that turns the screen on
	Sync                      // the power key has been down for 2 s
	Ignored                   // a press or gesture came to nothing; see Why
	Pulse                     // a press of a bound length has ended, and no other was near
	OnPress                   // a key that is bound at this edge went down
	OnRelease                 // or came up
	Repeat                    // a repeating key went down, or is still down
)

var kindNames = [...]string{
	Press: "press", Release: "release", Tap: "tap", Hold: "hold", Chord: "chord", Threshold: "threshold",
	Claim: "claim", Wake: "wake", Sync: "sync", Ignored: "ignored",
	Pulse: "pulse", OnPress: "on-press", OnRelease: "on-release", Repeat: "repeat",
}

// String returns the kind's name in lower case.
func (k Kind) String() string {
	if k == 0 || int(k) >= len(kindNames) {
		return "Kind(" + strconv.Itoa(int(k)) + ")"
	}
	return kindNames[k]
}

// NoBinding is Event.Binding for a gesture that is not bound.
const NoBinding = -1

// Event is something that a [Policy] has decided.
type Event struct {
	At     time.Duration // when it was decided
	Kind   Kind
	Keys   []Key // as the binding lists them; do not modify
	Device int

	// Start is when the (first) key went down. End is when it came up, or At if
	// it is still down.
	Start, End time.Duration

	Binding int           // a gesture or Threshold: an index into Config.Bindings
	Presses int           // Tap
	Hold    time.Duration // Hold, Chord, Threshold: the threshold
	TapOnly bool          // the device cannot report a hold
	Modal   bool          // the press belongs to a dialog
	Why     Reason        // Ignored
}

// Reason says in a few words why a press came to nothing.
type Reason string

// Reasons that a Policy finds by itself. Callers give their own to
// [Policy.Cancel] and [Policy.Forget].
const (
	Noise           Reason = "shorter than the debounce time"
	Chatter         Reason = "the contact keeps bouncing"
	AlreadyDown     Reason = "the key was already down; release it first"
	Echo            Reason = "an echo of the same key on another device"
	JustResumed     Reason = "too soon after resume; it may have woken the board"
	Suspended       Reason = "the board was suspended"
	OtherKey        Reason = "another key went down outside a chord"
	ChordReleased   Reason = "the chord was released too early"
	TooLong         Reason = "held too long to be one of several taps"
	NoSuchPulse     Reason = "no pulse of that length is bound"
	ModifierUp      Reason = "the modifier was released too early"
	WokeScreen      Reason = "the press only woke the screen"
	Reconfigured    Reason = "the configuration was reloaded"
	ShutdownStarted Reason = "a shutdown has begun"

	notQuiet Reason = "the line was not quiet around the pulse"
)
