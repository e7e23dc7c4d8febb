package presettest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"powerkeyd/internal/config"
	"powerkeyd/internal/core/action"
)

// toggle leaves the rest for the first length, returns to it for the second, and so on. It ends at rest.
func (b *bench) toggle(l Level, lengths []time.Duration) {
	for i := 0; i+1 < len(lengths); i += 2 {
		b.pulse(l, lengths[i])
		b.wait(lengths[i+1])
	}
}

// floating is a line that nothing drives.
func floating(r *rand.Rand, mean time.Duration) (lengths []time.Duration) {
	for range 200 {
		lengths = append(lengths, time.Duration(r.ExpFloat64()*float64(mean))+time.Microsecond)
	}
	return lengths
}

// hum is a second of mains hum. After its first tenth of a second, one half wave in twenty is missed.
func hum(r *rand.Rand, hertz int) (lengths []time.Duration) {
	period := time.Second / time.Duration(hertz)
	active := period * time.Duration(20+r.IntN(60)) / 100
	for i := range 2 * hertz {
		length := []time.Duration{active, period - active}[i%2]
		if i > hertz/5 && r.IntN(20) == 0 {
			length += period
		}
		lengths = append(lengths, length)
	}
	return lengths
}

func TestNoiseDoesNothing(t *testing.T) {
	eachDevice(t, func(t *testing.T, d Device, cfg *config.Config) {
		r := rand.New(rand.NewPCG(17, 2))
		for _, s := range d.Signals {
			// Where a mere closing is the signal, the first closing of a floating line is one too.
			var start []time.Duration
			if !slices.ContainsFunc(d.Signals, func(o Signal) bool { return o.Pin == s.Pin && o.TooShort > 0 }) {
				start = []time.Duration{ms, 30 * ms, 2 * ms, 30 * ms, ms, 30 * ms}
			}
			for round := range 20 {
				mean := []time.Duration{2 * ms, 10 * ms, 25 * ms, 40 * ms}[round%4]
				for what, lengths := range map[string][]time.Duration{
					fmt.Sprint("floating at ", mean): slices.Concat(start, floating(r, mean)),
					"hum":                            hum(r, 50+round%2*10),
				} {
					b := newBench(t, d, cfg)
					b.wait(5 * time.Minute)
					b.toggle(s.Level, lengths)
					b.wait(1100 * ms)
					b.engine.Dismiss() // noise may pass for the long press, which only asks
					b.want(action.Nothing, fmt.Sprintf("%s on %+v, round %d", what, s.Level, round))
					// The line has been mended.
					b.pulse(s.Level, s.Min)
					b.wait(time.Hour)
					b.want(s.Means, fmt.Sprintf("%+v, a second after %s, round %d", s.Level, what, round))
				}
			}
		}
	})
}

func TestSpikesBetweenDipsAreNoState(t *testing.T) {
	eachDevice(t, func(t *testing.T, d Device, cfg *config.Config) {
		for _, s := range d.Signals {
			if s.TooShort < 500*ms {
				continue
			}
			b, spikes := newBench(t, d, cfg), []time.Duration{ms / 10, 15 * ms}
			b.wait(5 * time.Minute)
			dip := []time.Duration{25 * ms, 15 * ms}
			b.toggle(s.Level, slices.Concat(dip, slices.Repeat(spikes, int(s.Min/(15*ms))), dip))
			b.wait(time.Hour)
			b.want(action.Nothing, fmt.Sprintf("spikes of %+v", s.Level))
		}
	})
}

func TestDropoutChangesNoSignal(t *testing.T) {
	eachDevice(t, func(t *testing.T, d Device, cfg *config.Config) {
		const dropout = 900 * time.Microsecond
		for _, s := range d.Signals {
			for tenth := range time.Duration(9) {
				b, before := newBench(t, d, cfg), s.Min*(tenth+1)/10
				b.wait(5 * time.Minute)
				b.toggle(s.Level, []time.Duration{before, dropout, s.Min + 20*ms*min(s.Min/flick, 1) - before - dropout, time.Hour})
				b.want(s.Means, fmt.Sprintf("%+v with a dropout after %v", s.Level, before))
			}
		}
	})
}
