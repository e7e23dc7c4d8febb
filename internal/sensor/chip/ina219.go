package chip

import (
	"encoding/binary"

	"powerkeyd/internal/core/supply"
)

// readINA219 takes the current from the shunt's voltage, which needs no write to
// calibrate it. The mains is lost when current leaves the battery.
func readINA219(bus Bus, p Pack) (supply.Sample, error) {
	const shunt, load = 0x01, 0x02
	r := registers{bus: bus}
	volts := r.expect("a voltage", float64(binary.BigEndian.Uint16(r.read(load, 2))>>3)*4/1000, p.Empty*2/3, p.Full*1.15)
	amperes := float64(int16(binary.BigEndian.Uint16(r.read(shunt, 2)))) * 10e-6 / p.Shunt
	if p.PositiveDischarge {
		amperes = -amperes
	}
	flow := flowOfCurrent(amperes)
	return supply.Sample{
		Volts: volts, Percent: curve{{p.Empty, 0}, {p.Full, 100}}.percent(volts), Estimated: true,
		Status: flow, Mains: mainsLevel(flow != supply.Discharging),
	}, r.err
}
