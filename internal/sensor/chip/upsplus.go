package chip

import (
	"errors"

	"powerkeyd/internal/core/supply"
)

func readUPSPlus(bus Bus, _ Pack) (supply.Sample, error) {
	r := registers{bus: bus}
	usbC, microUSB := r.pair(0x08, 0x07)/1000, r.pair(0x0a, 0x09)/1000
	mains := r.expect("an input voltage", max(usbC, microUSB), 0, 25) > 4
	s := supply.Sample{Volts: r.cellVolts(r.pair(0x06, 0x05) / 1000), Percent: r.percent(r.pair(0x14, 0x13)), Mains: mainsLevel(mains)}
	s.Status = flowOf(mains, *s.Percent < 100)
	return s, r.err
}

func cutUPSPlus(bus Bus, onBattery bool) error {
	const countdown, backToMains, seconds = 0x18, 0x19, 30
	var restart byte // the chip keeps it from the last outage
	if onBattery {
		restart = 1
	}
	return errors.Join(bus.Write(backToMains, restart), bus.Write(countdown, seconds))
}
