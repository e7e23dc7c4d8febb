package keypolicy

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestPulse(t *testing.T) {
	check(t, configOf(pulseOf(15, 35, prog), pulseOf(36, 55, prog), hold(500, power), taps(1, vol)), []timeline{
		{"too short", "down prog @0, up prog @14.999 -> ignored length @264"},
		{"ends included", "down prog @0, up prog @15, down prog @265, up prog @300 -> pulse #0 @265, pulse #0 @550"},
		{"between two ranges", "down prog @0, up prog @35.001 -> ignored length @285"},
		{"other keys do not cancel it", "down vol @0, down prog @10, down power @15, up prog @50, up vol @99, up power @99 -> ignored other-key @35, ignored other-key @35, pulse #1 @300"},
		{"nor it them", "down power @0, down prog @100, up prog @101, up power @600 -> ignored length @351, hold #2 @500"},
		{"nor a dialog that they open", "down prog @0, open @10, up prog @20 -> pulse #0 @270"},
		{"found down", "found prog @0, up prog @20 -> ignored already-down @0"},
		{"lost", "down prog @0, unplug @20, up prog @25 -> ignored gone @20"},
		{"across a suspend", "down prog @0, resume @10, up prog @20 -> ignored suspended @10"},
		{"just after one", "resume @0, down prog @10, up prog @30 -> ignored just-resumed @10"},
		{"reloaded", "down prog @0, reload @10, up prog @20 -> ignored reconfigured @10"},
		{"disabled meanwhile", "down prog @0, disable @5, enable @10, up prog @20 ->"},
		{"an echo", "down prog/1 @0, down prog/2 @1, up prog/1 @20, up prog/2 @21 -> ignored echo @1, pulse #0 @270"},
		{"a spike does not answer a dialog", "open @0, down prog @0, up prog @19 -> modal ignored noise @39"},
	})
	check(t, configOf(pulseOf(15, 35, power), under(mode, pulseOf(15, 35, prog))), []timeline{
		{"under a modifier", "down mode @0, down prog @100, up prog @116, up mode @120 -> pulse #1 @366"},
		{"that comes up too early", "down mode @0, down prog @200, up mode @219, up prog @220 -> ignored modifier-up @220"},
		{"it is not used up by a dark screen or a claim", "dark @0, claim @0, down power @0, up power @20 -> pulse #0 @270"},
	})
}

func TestPulseNeedsQuiet(t *testing.T) {
	check(t, configOf(pulseOf(15, 35, prog), pulseOf(36, 55, prog)), []timeline{
		{"a dropout does not split it", "down prog @0, up prog @20, down prog @20.9, up prog @41 -> pulse #1 @291"},
		{"a longer gap spoils it", "down prog @0, up prog @20, down prog @22, up prog @41 -> ignored not-quiet @41"},
		{"as do many dropouts", "down prog @0, up prog @10, down prog @11, up prog @20, down prog @21, up prog @41 -> ignored not-quiet @41"},
		{"a spike before", "down prog @0, up prog @1, down prog @250, up prog @290 -> ignored not-quiet @290"},
		{"a spike after", "down prog @0, up prog @40, down prog @289, up prog @290 -> ignored not-quiet @290"},
		{"a level that stays", "down prog @0, up prog @40, down prog @100 ->"},
		{"the end of a level that was found", "found prog @0, up prog @100, down prog @200, up prog @240 -> ignored already-down @0"},
		{"after hum it takes a second", hums(0, 400) + ", down prog @1389, up prog @1429 -> ignored not-quiet @30"},
		{"and no more", hums(0, 400) + ", down prog @1390, up prog @1430 -> ignored not-quiet @30, pulse #1 @1680"},
		{"events are lost in the quiet", "down prog @0, up prog @40, unplug @100 -> ignored gone @100"},
		{"a shutdown begins in it", "down prog @0, up prog @40, disable @100, enable @110 ->"},
	})
	check(t, configOf(pulseOf(200, 600, prog)), []timeline{
		{"a long pulse may bounce, and waits longer", "down prog @0, up prog @2, down prog @9, up prog @400 -> pulse #0 @1000"},
		{"hum is no pulse", hums(0, 400) + " -> ignored not-quiet @50"},
	})
	check(t, configOf(harmless(pulseOf(15, 55, prog))), []timeline{
		{"harmless ones may come in a train", "down prog @0, up prog @50, down prog @70, up prog @120 -> pulse #0 @70, pulse #0 @140"},
		{"but not in hum", "down prog @0, up prog @30, " + hums(40, 100) + " -> ignored not-quiet @50"},
	})
}

// hums is 50 Hz on prog, which ends up.
func hums(from, to int) string {
	var steps []string
	for at := from; at < to; at += 20 {
		steps = append(steps, fmt.Sprintf("down prog @%d, up prog @%d", at, at+10))
	}
	return strings.Join(steps, ", ")
}

func TestEveryPulseThatStandsAloneIsHeard(t *testing.T) {
	c, heard := configOf(pulseOf(19, 150, vol), hold(500, power), taps(2, power), repeat(50, up)), 0
	rapid.Check(t, func(t *rapid.T) {
		edges := anyEdges(t)
		own := slices.DeleteFunc(slices.Clone(edges), func(e Edge) bool { return e.Key != vol })
		var got []time.Duration
		for _, e := range run(New(c), edges, 0) {
			if e.Kind == Pulse {
				got = append(got, e.Start)
			}
		}
		for i := 0; i < len(own); i += 2 {
			start, end, before, after := own[i].At, own[i+1].At, time.Hour, time.Hour
			if i > 0 {
				before = start - own[i-1].At
			}
			if i+2 < len(own) {
				after = own[i+2].At - end
			}
			switch fired := slices.Contains(got, start); {
			case !fired && before >= time.Second && after >= 250*ms && end-start >= 19*ms && end-start <= 150*ms:
				t.Fatalf("the pulse at %v was missed", start)
			case fired && (before >= 2*ms && before < 250*ms || after >= 2*ms && after < 250*ms):
				t.Fatalf("the pulse at %v had only %v before it and %v after", start, before, after)
			}
		}
		heard += len(got)
	})
	if heard == 0 {
		t.Error("no pulse was heard")
	}
}
