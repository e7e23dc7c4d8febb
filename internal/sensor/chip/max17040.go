package chip

import (
	"encoding/binary"

	"powerkeyd/internal/core/supply"
)

// readMAX17040 also reads the MAX17043 and MAX17048. They measure no current.
func readMAX17040(bus Bus, _ Pack) (supply.Sample, error) {
	const cell, charge = 0x02, 0x04
	r := registers{bus: bus}
	s := supply.Sample{
		Volts:   r.cellVolts(float64(binary.BigEndian.Uint16(r.read(cell, 2))>>4) * 1.25 / 1000),
		Percent: r.percent(float64(binary.BigEndian.Uint16(r.read(charge, 2))) / 256),
	}
	return s, r.err
}
