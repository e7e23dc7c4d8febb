package main

import (
	"cmp"
	"fmt"
	"io"
	"time"

	"powerkeyd/internal/linux/cut"
	"powerkeyd/internal/linux/i2c"
	"powerkeyd/internal/sensor/chip"
)

// fanPause is what Argon's own script leaves its controller after each write.
const fanPause = time.Second

type device interface {
	chip.Bus
	io.Closer
}

// openChip goes past a kernel driver that has the address, as the cut must come.
func openChip(a i2c.Address) (device, error) { return i2c.Open(a, true) }

func (h hardware) withChip(a i2c.Address, use func(chip.Bus) error) error {
	d, err := h.open(a)
	if err != nil {
		return err
	}
	defer d.Close()
	return use(d)
}

func (h hardware) write(a i2c.Address, message []byte) error {
	return h.withChip(a, func(bus chip.Bus) error { return bus.Write(message...) })
}

func (h hardware) setFan(fan cut.Chip, percent int) error {
	return h.write(fan.Address, chip.Fan(fan.Kind).Message(percent))
}

func (h hardware) cutUPS(ups cut.Chip) error {
	gauge, _ := chip.FindGauge(ups.Kind)
	if gauge.Cut == nil {
		return fmt.Errorf("the running %s knows no cut for %q", cut.Program, ups.Kind)
	}
	return h.withChip(ups.Address, func(bus chip.Bus) error {
		onBattery := gauge.OnBattery(bus)
		switcher := i2c.Address{Bus: ups.Bus, Chip: cmp.Or(gauge.CutAddress, ups.Chip)}
		return h.withChip(switcher, func(bus chip.Bus) error { return gauge.Cut(bus, onBattery) })
	})
}
