package config

import (
	"powerkeyd/internal/linux/i2c"
	"powerkeyd/internal/sensor/chip"
)

// Fan is the [fan] table.
type Fan struct {
	Chip    chip.Fan // empty for no fan
	Address i2c.Address
	Curve   []FanStep // rising
}

// FanStep is the fan's speed from a temperature on.
type FanStep struct{ Celsius, Percent int }

func defaultFan() Fan {
	return Fan{Address: i2c.Address{Bus: usualBus, Chip: chip.FanAddress}, Curve: []FanStep{{55, 30}, {60, 55}, {65, 100}}}
}

func (f *Fan) keys() []key {
	return []key{setting("chip", &f.Chip, fanChip), addressKey(&f.Address), setting("curve", &f.Curve, fanCurve)}
}

func fanChip(p *problems, n *node) chip.Fan {
	if name := oneOf(string(chip.Argon), string(chip.ArgonV3), noChip)(p, n); name != noChip {
		return chip.Fan(name)
	}
	return ""
}

func fanCurve(p *problems, n *node) (curve []FanStep) {
	const shape = "write pairs of degrees and percent, as in [[55, 30], [65, 100]]"
	if len(n.children) == 0 {
		p.fail(n, "has no steps; "+shape)
	}
	for _, pair := range n.children {
		if pair.kind != listNode || len(pair.children) != 2 {
			p.fail(pair, "is not a step; "+shape)
			break
		}
		step := FanStep{integer[int]("0", "120")(p, pair.children[0]), integer[int]("0", "100")(p, pair.children[1])}
		switch last := len(curve) - 1; {
		case !n.ok() || last < 0:
		case step.Celsius <= curve[last].Celsius:
			p.fail(pair, "has %d degrees after %d; put the steps in rising order", step.Celsius, curve[last].Celsius)
		case step.Percent < curve[last].Percent:
			p.fail(pair, "falls from %d%% to %d%% as it gets hotter; raise the later step", curve[last].Percent, step.Percent)
		}
		curve = append(curve, step)
	}
	return curve
}

func (r *reader) checkFan() {
	if n := r.at("fan.curve"); n != nil && n.ok() && r.at("fan.chip") == nil {
		r.fail(n, `drives no fan; add chip = "argon" or "argon-v3"`)
	}
}
