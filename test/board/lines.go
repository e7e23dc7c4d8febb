package board

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"
)

// Change is something that the board did on its lines, as a HAT would see it.
type Change string

// High is a line's rise. Every line starts low.
func High(line int) Change { return Change(fmt.Sprintf("line %d high", line)) }

// Low is a line's fall. A line that becomes an input falls too, but one that is
// merely released keeps its level, so ask gpioinfo whether it still has a consumer.
func Low(line int) Change { return Change(fmt.Sprintf("line %d low", line)) }

// I2CWrite is one whole write to a device on the bus of Spec.I2C.
func I2CWrite(address byte, data ...byte) Change {
	return Change(fmt.Sprintf("i2c write to %#02x: [% x]", address, data))
}

// traceEvents are the trace points of QEMU that a probe reads. They share one
// log, so the order of a line's change and a disk's write is exact.
var traceEvents = []string{"pl061_reset", "pl061_update", "virtio_blk_handle_write"}

// probe follows the GPIO controller and the disks through one boot.
type probe struct {
	watched
	controller string // its path in QEMU
	changes    []Change
	beforeDisk int // how many changes came before the latest write to a disk
	cursor     int // where the next WaitChange starts

	levels uint8
	i2c    *i2cDecoder // nil without Spec.I2C
}

func readProbe(trace io.Reader, i2c bool, clock *clock) *probe {
	p := &probe{watched: watched{clock: clock}}
	if i2c {
		p.i2c = &i2cDecoder{sda: true, scl: true}
	}
	go func() {
		for lines := bufio.NewScanner(trace); lines.Scan(); {
			p.update(func() { p.read(lines.Text()) })
		}
		p.update(func() { p.ended = true })
	}()
	return p
}

func (p *probe) read(event string) {
	var driven, data uint8
	if strings.HasPrefix(event, "virtio_blk_handle_write ") {
		p.beforeDisk = len(p.changes)
		return
	}
	_, _ = fmt.Sscanf(event, "pl061_reset %s", &p.controller) // most events are others
	if _, err := fmt.Sscanf(event, "pl061_update %s GPIODIR %v GPIODATA %v", &p.controller, &driven, &data); err != nil {
		return
	}
	levels := driven & data
	for line := range lineCount {
		switch was, is := p.levels>>line&1, levels>>line&1; {
		case is > was:
			p.changes = append(p.changes, High(line))
		case is < was:
			p.changes = append(p.changes, Low(line))
		}
	}
	p.levels = levels
	if p.i2c != nil {
		// On an open-drain bus, a line is high while nobody drives it.
		if message := p.i2c.step(driven>>sdaLine&1 == 0, driven>>sclLine&1 == 0); len(message) > 0 && message[0]&1 == 0 {
			p.changes = append(p.changes, I2CWrite(message[0]>>1, message[1:]...))
		}
	}
}

type i2cDecoder struct {
	sda, scl bool
	bits     []byte // since the start condition
}

// step returns the bytes of a message that these levels end, the address first.
func (d *i2cDecoder) step(sda, scl bool) (message []byte) {
	switch {
	case scl && !d.scl:
		d.bits = append(d.bits, byte(bit(sda)))
	case scl && sda != d.sda: // a start or a stop
		for ; len(d.bits) >= 9; d.bits = d.bits[9:] { // the ninth is the acknowledgement
			var value byte
			for _, b := range d.bits[:8] {
				value = value<<1 | b
			}
			message = append(message, value)
		}
		d.bits = nil
	}
	d.sda, d.scl = sda, scl
	return message
}

func (b *Board) probe() *probe {
	b.t.Helper()
	if !b.spec.wired() {
		b.t.Fatal("board: its Spec has neither Lines nor I2C")
	}
	return b.vm.probe
}

// startWired sets the inputs of a board that QEMU holds at reset, and lets it run.
func (b *Board) startWired() {
	b.t.Helper()
	p := b.probe()
	b.check("find the GPIO controller", p.until(bootLimit, func() bool { return p.controller != "" }))
	for line, high := range b.inputs {
		b.SetLine(line, high)
	}
	b.QMP("cont", "{}")
}

// SetLine drives an input from outside. The level stays through PowerOn, and
// may be set while the board is off.
func (b *Board) SetLine(line int, high bool) {
	b.t.Helper()
	p := b.probe()
	b.inputs[line] = high
	p.mu.Lock()
	controller := p.controller
	p.mu.Unlock()
	b.check("set a line", b.vm.qtestCommand(fmt.Sprintf("set_irq_in %s unnamed-gpio-in %d %d", controller, line, bit(high))))
}

// PulseLine inverts an input for at least the given time. The host times it,
// and a guest that is kept waiting can miss a pulse of less than about 100 ms.
func (b *Board) PulseLine(line int, length time.Duration) {
	b.t.Helper()
	rest := b.inputs[line]
	b.SetLine(line, !rest)
	time.Sleep(length)
	b.SetLine(line, rest)
}

// Changes returns all that has arrived of this boot's changes, in order.
// Once the board is down, that is all of them.
func (b *Board) Changes() []Change {
	b.t.Helper()
	p := b.probe()
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.changes)
}

// WaitChange waits for each change in turn, after whatever the last WaitChange
// matched. It also works once the board is down.
func (b *Board) WaitChange(changes ...Change) {
	b.t.Helper()
	p := b.probe()
	for _, change := range changes {
		err := p.until(Patience, func() bool {
			i := slices.Index(p.changes[p.cursor:], change)
			p.cursor += i + 1
			return i >= 0
		})
		b.check(fmt.Sprintf("wait for %q among %q", change, b.Changes()), err)
	}
}

// CleanAt reports whether pulling the plug at this boot's first such change
// would have left every disk clean. It waits for the change, and then cuts the
// power if the board is still on.
func (b *Board) CleanAt(change Change) bool {
	b.t.Helper()
	p := b.probe()
	b.check(fmt.Sprintf("wait for %q", change), p.until(Patience, func() bool { return slices.Contains(p.changes, change) }))
	b.PowerCut()
	if slices.Index(p.changes, change) < p.beforeDisk {
		b.t.Logf("a disk was written to after %q", change)
		return false
	}
	return (b.Root == nil || b.Root.Clean()) && (b.Data == nil || b.Data.Clean())
}
