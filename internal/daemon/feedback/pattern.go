package feedback

import (
	"slices"
	"time"
)

const ms = time.Millisecond

// A pattern is times for on and off in turn, beginning with on.
type pattern []time.Duration

// Each pattern of the LED has a dark part, for an LED that is lit at rest.
var (
	lightRegistered = pattern{300 * ms, 200 * ms}
	lightConfirm    = pattern{200 * ms, 200 * ms}
	lightRefused    = slices.Repeat(pattern{50 * ms, 50 * ms}, 10)
	lightShutdown   = pattern{900 * ms, 100 * ms}
	lightCounting   = pattern{200 * ms, 4800 * ms} // slow, as it may wake us for a day

	buzzRegistered = pattern{60 * ms}
	buzzConfirm    = pattern{60 * ms, 60 * ms, 180 * ms}
	buzzRefused    = pattern{250 * ms, 80 * ms, 250 * ms, 80 * ms, 250 * ms}
	buzzShutdown   = pattern{200 * ms}
)

// lightItem starts dark, so that a count cannot run on from the one before.
func lightItem(n int) pattern {
	return slices.Concat(pattern{0, 400 * ms}, slices.Repeat(pattern{150 * ms, 250 * ms}, n), pattern{0, 600 * ms})
}

func buzzItem(n int) pattern { return slices.Repeat(pattern{60 * ms, 160 * ms}, n) }
