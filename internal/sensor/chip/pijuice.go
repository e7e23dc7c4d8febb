package chip

import (
	"encoding/binary"
	"errors"

	"powerkeyd/internal/core/supply"
)

const (
	juiceStatus  = 0x40
	juicePercent = 0x41
	juiceVolts   = 0x49
	juiceCut     = 0x62 // after that many seconds
	juiceRestart = 0x63 // once charged to that percentage
)

func juiceChecksum(data ...byte) byte {
	sum := byte(0xff)
	for _, b := range data {
		sum ^= b
	}
	return sum
}

// readChecked puts back the top bit of the first byte, which the bus can lose.
func (r *registers) readChecked(register byte, count int) []byte {
	data := r.read(register, count+1)
	data, sum := data[:count], data[count]
	if juiceChecksum(data...) != sum {
		data[0] |= 0x80
	}
	if r.err == nil && juiceChecksum(data...) != sum {
		r.err = errors.New("the chip's answer fails its checksum")
	}
	return data
}

func readPiJuice(bus Bus, _ Pack) (supply.Sample, error) {
	const notCharging, noBattery, present = 0, 3, 3
	r := registers{bus: bus}
	status := r.readChecked(juiceStatus, 1)[0]
	battery := status >> 2 & 3
	if r.err == nil && battery == noBattery {
		return supply.Sample{}, errors.New("the PiJuice has no battery")
	}
	charging := battery != notCharging
	mains := charging || status>>4&3 == present || status>>6 == present // a weak input does not carry the board
	s := supply.Sample{
		Percent: r.percent(float64(r.readChecked(juicePercent, 1)[0])),
		Volts:   r.cellVolts(float64(binary.LittleEndian.Uint16(r.readChecked(juiceVolts, 2))) / 1000),
		Status:  flowOf(mains, charging), Mains: mainsLevel(mains),
	}
	return s, r.err
}

func cutPiJuice(bus Bus, onBattery bool) (err error) {
	const restartAt, seconds = 20, 10
	if onBattery {
		err = bus.Write(juiceRestart, restartAt, juiceChecksum(restartAt))
	}
	return errors.Join(err, bus.Write(juiceCut, seconds, juiceChecksum(seconds)))
}
