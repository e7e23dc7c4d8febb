package main

import (
	"fmt"
	"os"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"powerkeyd/test/board/wire"
)

// From linux/input.h and linux/uinput.h.
const (
	ffRumble   = 0x50
	ffPeriodic = 0x51
	ffSine     = 0x5a
	sndBell    = 1
	sndTone    = 2

	evUinput   = 0x101
	uiFFUpload = 1
	uiFFErase  = 2

	uiBeginFFUpload = 0xc00055c8 | unsafe.Sizeof(ffUpload{})<<16
	uiEndFFUpload   = 0x400055c9 | unsafe.Sizeof(ffUpload{})<<16
	uiBeginFFErase  = 0xc00c55ca
	uiEndFFErase    = 0x400c55cb
)

type ffEffect struct {
	kind   uint16
	id     int16
	_      [3]uint16 // direction, trigger
	length uint16    // milliseconds
	_      [2]uint16 // delay, padding
	union  [12]uint16
	_      uintptr
}

func (e ffEffect) strength() int32 {
	if e.kind == ffPeriodic {
		return int32(int16(e.union[2]))
	}
	return int32(max(e.union[0], e.union[1]))
}

type ffUpload struct {
	request, _ int32
	effect, _  ffEffect
}

type ffErase struct{ request, _, effect int32 }

// record plays the driver of a motor or beeper until the device is unplugged.
// The kernel blocks whoever uploads or erases an effect until it is answered.
func (d *device) record(report func(wire.Output)) {
	effects := map[int]ffEffect{}
	for {
		var e inputEvent
		if _, err := d.file.Read(unsafe.Slice((*byte)(unsafe.Pointer(&e)), unsafe.Sizeof(e))); err != nil {
			return
		}
		out := wire.Output{At: now(), Effect: int(e.Code)}
		switch {
		case e.Type == evUinput && e.Code == uiFFUpload:
			upload := ffUpload{request: e.Value}
			d.answer(uiBeginFFUpload, uiEndFFUpload, unsafe.Pointer(&upload))
			out.Kind, out.Effect = wire.Uploaded, int(upload.effect.id)
			effects[out.Effect] = upload.effect
		case e.Type == evUinput && e.Code == uiFFErase:
			erase := ffErase{request: e.Value}
			d.answer(uiBeginFFErase, uiEndFFErase, unsafe.Pointer(&erase))
			out.Kind, out.Effect = wire.Erased, int(erase.effect)
		case e.Type == unix.EV_FF && e.Value != 0:
			out.Kind = wire.Played
		case e.Type == unix.EV_FF:
			out.Kind = wire.Stopped
		case e.Type == unix.EV_SND && e.Value != 0:
			report(wire.Output{At: out.At, Kind: wire.Beeped, Value: e.Value})
			continue
		case e.Type == unix.EV_SND:
			report(wire.Output{At: out.At, Kind: wire.Silenced})
			continue
		default:
			continue
		}
		effect := effects[out.Effect]
		out.Length, out.Value = time.Duration(effect.length)*time.Millisecond, effect.strength()
		report(out)
	}
}

func (d *device) answer(begin, end uintptr, request unsafe.Pointer) {
	err := d.ioctl(begin, request)
	if err == nil {
		err = d.ioctl(end, request)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "board agent cannot answer for its motor:", err)
	}
}
