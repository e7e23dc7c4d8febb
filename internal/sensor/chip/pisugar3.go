package chip

import (
	"errors"

	"powerkeyd/internal/core/supply"
)

const (
	sugarControl = 0x02
	sugarMains   = 1 << 7
	sugarCharges = 1 << 6
	sugarOutput  = 1 << 5
	sugarRestart = 1 << 4

	sugarLock, sugarKey = 0x0b, 0x29
)

// sugarCurve is the one that the maker's server uses in place of the chip's percentage.
var sugarCurve = curve{{3.1, 0}, {3.32, 4.5}, {3.49, 25.6}, {3.58, 49}, {3.62, 55}, {3.7, 65}, {3.8, 77}, {3.9, 88}, {4.05, 95}, {4.1, 100}}

func readPiSugar3(bus Bus, _ Pack) (supply.Sample, error) {
	r := registers{bus: bus}
	volts := r.cellVolts(r.pair(0x22, 0x23) / 1000)
	control := r.read(sugarControl, 1)[0]
	mains := control&sugarMains != 0
	return supply.Sample{
		Volts: volts, Percent: sugarCurve.percent(volts), Estimated: true,
		Status: flowOf(mains, control&sugarCharges != 0), Mains: mainsLevel(mains),
	}, r.err
}

// cutPiSugar3 writes nothing if it cannot read: the register holds the owner's settings too.
func cutPiSugar3(bus Bus, onBattery bool) error {
	r := registers{bus: bus}
	control := r.read(sugarControl, 1)[0]
	if r.err != nil {
		return r.err
	}
	control &^= sugarOutput | sugarRestart // the chip keeps the restart from the last outage
	if onBattery {
		control |= sugarRestart
	}
	return errors.Join(bus.Write(sugarLock, sugarKey), bus.Write(sugarControl, control), bus.Write(sugarLock, 0))
}
