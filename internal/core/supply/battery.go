package supply

import (
	"fmt"
	"math"
	"time"

	"powerkeyd/internal/core/condition"
)

// A gauge is what is believed of a battery's percentage, or of its volts.
type gauge struct {
	value  float64
	known  bool
	readAt time.Duration // when it last gave a value

	trend trend

	plunged   bool // the latest readings are too far below value to be believed yet
	plungedAt time.Duration
}

// add takes a reading, and the same in points of the trend. Many drivers report a failed read as 0, and keep it for a
// while. So a drop to 0, or by more than plunge, has to last.
func (g *gauge) add(now time.Duration, value, plunge, points float64) {
	g.readAt = now
	sudden := g.known && g.value-value > plunge || value == 0 && (!g.known || g.value > 1)
	if sudden && !g.plunged {
		g.plungedAt = now
	}
	g.plunged = sudden && now-g.plungedAt < plungeTime
	if !g.plunged {
		g.value, g.known = value, true
		g.trend.add(points)
	}
}

// A claim is what the hardware says of a battery's direction.
type claim struct {
	status Flow
	mains  condition.Level
}

func (c claim) onBattery() bool { return c.status == Discharging || c.mains == condition.Off }
func (c claim) powered() bool {
	return c.status == Charging || c.status == Idle || c.mains == condition.On
}

// A battery is what has been learnt of one over time.
type battery struct {
	percent, volts gauge
	byVolts        bool // the percentage shows no trend that can be trusted
	claim          claim
	claimedAt      time.Duration
	outages        int // that the trend has lasted through
}

// add takes a sample, with what is known of the mains that feeds this battery.
func (b *battery) add(now time.Duration, s Sample, mains condition.Level) {
	if mains == condition.Unreadable {
		mains = b.claim.mains
	}
	if next := (claim{s.Status, mains}); next != b.claim {
		// A weak charger comes and goes, and the level keeps falling through that.
		b.percent.trend.turn()
		b.volts.trend.turn()
		if now-b.claimedAt >= steadyTime {
			b.percent.trend, b.volts.trend, b.outages = trend{}, trend{}, 0
		}
		if next.onBattery() && !b.claim.onBattery() {
			b.outages++
		}
		b.claim, b.claimedAt = next, now
	}
	if s.Volts > 0 {
		b.volts.add(now, s.Volts, s.Volts/10, math.Log(s.Volts)/voltsPoint)
	}
	if s.Percent != nil {
		b.percent.add(now, *s.Percent, 10, *s.Percent)
	}
	atBottom := b.percent.value < 1 && b.percent.trend.sunk == 0 // it has no way left to fall
	b.byVolts = !b.percent.known || atBottom || s.Estimated || contradiction(s) != ""
}

// voltsPoint is the share of its volts that is one point of a pack's trend: 30 mV of a lithium cell.
const voltsPoint = 0.008

func (b *battery) trend() trend {
	if b.byVolts {
		return b.volts.trend
	}
	return b.percent.trend
}

// direction is the battery's flow. It is not sure while it rests on one witness,
// whom the trend may yet contradict.
func (b *battery) direction() (flow Flow, sure bool) {
	c, trend := b.claim, b.trend()
	// What has fallen during one short outage says nothing about the power that ended it.
	draining := trend.keepsFalling() && (trend.fallen >= reversal || b.outages > 1)
	switch {
	case draining, c == claim{Discharging, condition.Off}:
		return Discharging, true
	case c.mains == condition.On && (c.status == Charging || c.status == Idle):
		return c.status, true
	case trend.rising:
		return Charging, true
	case trend.fallen >= reversal, trend.fallen > 0 && (c.status == Discharging || !c.powered()):
		return Discharging, true
	case c.onBattery() && !c.powered():
		return Discharging, false
	case c.status == Discharging:
		return "", false
	}
	return c.status, false
}

// powerIsBack takes no rise for proof, as a level also rises when the load drops.
func (b *battery) powerIsBack() bool {
	flow, _ := b.direction()
	if b.claim.status == Discharging && flow != Charging {
		return false
	}
	return flow != Discharging && (b.claim.mains == condition.On || b.claim.status == Charging)
}

// contradiction says how the volts plainly contradict the percentage, if they do.
func contradiction(s Sample) string {
	if s.Percent == nil || s.Estimated || s.Volts == 0 {
		return ""
	}
	empty, full := s.Empty, s.Full
	if empty == 0 || full < 1.15*empty { // some drivers give the nominal voltage for both
		if s.Volts > 4.5 || s.Volts < 2.5 {
			return "" // no one lithium cell, and nothing else can be told by its volts
		}
		empty, full = 3, 4.2
	}
	percent, height := *s.Percent, (s.Volts-empty)/(full-empty)
	tooLow := percent <= 25 && height >= 0.8 || percent <= 5 && height >= 0.7
	tooHigh := percent >= 50 && s.Volts <= min(empty, 0.72*full)
	if tooLow && s.Status != Charging || tooHigh { // a charger lifts the volts of an empty cell
		return fmt.Sprintf("its gauge says %.0f%% at %.1f V, which cannot both be true", percent, s.Volts)
	}
	return ""
}
